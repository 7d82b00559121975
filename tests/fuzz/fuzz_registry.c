/* Reads the input as a vk.xml. Aborts if a member lies outside its structure,
 * because the probe would then read memory that is not the driver's answer. */
#include <stdlib.h>

#include "client/report/catalog_listing.h"
#include "tests/fuzz/fuzz.h"

static bool fits(const struct catalog_structure *structure, const struct catalog_member *member)
{
    const struct catalog_fact *fact = member->fact;
    uint64_t size = (uint64_t)fact->count * member->value_size;
    if (!fact->count) {
        uint64_t element =
            (uint64_t)member->value_size * (fact->component_count ? fact->component_count : 1);
        size = member->capacity ? member->capacity * element : sizeof(void *);
        if (member->length_offset + sizeof(uint32_t) > structure->size)
            return false;
    }
    return member->value_size && member->offset + size <= structure->size;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct catalog *catalog = catalog_parse((const char *)data, size, &(gpucap_error){0});
    if (!catalog)
        return 0;
    for (size_t i = 0; i < catalog->structure_count; i++)
        for (size_t j = 0; j < catalog->structures[i].member_count; j++)
            if (!fits(&catalog->structures[i], &catalog->structures[i].members[j]))
                abort();
    struct arena *arena = arena_new();
    catalog_listing(arena, catalog, NULL, &(struct catalog_query){0});
    arena_free(arena);
    catalog_release(catalog);
    return 0;
}
