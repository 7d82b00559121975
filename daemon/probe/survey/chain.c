#include "daemon/probe/survey/chain.h"

#include <string.h>

#include "client/base/text.h"
#include "client/snapshot/member.h"
#include "daemon/probe/base/events.h"

enum {
    /* Provisional structures grow between revisions, and a driver fills the one it knows. */
    SPARE_BYTES = 256,
    LIST_LIMIT = 1024
};

/* Precedes a list's values, since the driver overwrites the length in the structure. */
struct list {
    uint64_t room;
    char values[];
};

char *chain_extend(const struct gpu *gpu, struct chain *chain,
                   const struct catalog_structure *structure, char *bytes)
{
    if (!bytes)
        bytes = arena_array(gpu->arena, structure->size + SPARE_BYTES, 1);
    memcpy(bytes, &structure->type, sizeof structure->type);
    ARENA_APPEND(gpu->arena, chain->links, chain->count, (struct chain_link){structure, bytes});
    return bytes;
}

void chain_clear(const struct chain *chain)
{
    for (size_t i = 0; i < chain->count; i++)
        memset(chain->links[i].bytes + sizeof(VkBaseOutStructure), 0,
               chain->links[i].structure->size - sizeof(VkBaseOutStructure));
}

struct chain chain_new(const struct gpu *gpu, enum structure_role role, void *head)
{
    struct chain chain = {0};
    for (size_t i = 0; i < gpu->catalog->structure_count; i++) {
        const struct catalog_structure *structure = &gpu->catalog->structures[i];
        if (structure->role != role || !structure->type ||
            !gpu_provides(gpu, structure->providers, structure->provider_count))
            continue;
        chain_add(head, chain_extend(gpu, &chain, structure, NULL));
    }
    return chain;
}

static uint64_t read_unsigned(const char *bytes, uint32_t size)
{
    union {
        uint8_t of_1;
        uint16_t of_2;
        uint32_t of_4;
        uint64_t of_8;
    } value = {.of_8 = 0};
    memcpy(&value, bytes, size);
    switch (size) {
    case 1:
        return value.of_1;
    case 2:
        return value.of_2;
    case 4:
        return value.of_4;
    default:
        return value.of_8;
    }
}

static uint64_t read_item(PbValueType type, const char *bytes, uint32_t size)
{
    uint64_t bits = read_unsigned(bytes, size);
    uint64_t sign = UINT64_C(1) << (size * 8 - 1);
    if (type == PB_VALUE_TYPE_BOOLEAN)
        return bits != 0;
    if (type == PB_VALUE_TYPE_SIGNED)
        return (bits ^ sign) - sign;
    if (type != PB_VALUE_TYPE_FLOAT || size != sizeof(float))
        return bits;
    float number;
    memcpy(&number, bytes, sizeof number);
    return item_from_double(number);
}

static size_t values_per_element(const struct catalog_fact *fact)
{
    return fact->component_count ? fact->component_count : 1;
}

static bool make_list(struct arena *arena, const struct catalog_member *member, char *bytes)
{
    uint32_t length = (uint32_t)read_unsigned(bytes + member->length_offset, sizeof length);
    if (length > LIST_LIMIT)
        length = LIST_LIMIT;
    size_t size = length * values_per_element(member->fact) * member->value_size;
    struct list *list = arena_array(arena, sizeof *list + size, 1);
    list->room = length;
    char *values = list->values;
    memcpy(bytes + member->length_offset, &length, sizeof length);
    memcpy(bytes + member->offset, (const void *)&values, sizeof values);
    return length > 0;
}

bool chain_make_lists(const struct gpu *gpu, const struct chain *chain)
{
    bool any = false;
    for (size_t i = 0; i < chain->count; i++) {
        const struct catalog_structure *structure = chain->links[i].structure;
        for (size_t m = 0; m < structure->member_count; m++)
            if (structure->members[m].fact->count == 0 && structure->members[m].capacity == 0)
                any |= make_list(gpu->arena, &structure->members[m], chain->links[i].bytes);
    }
    return any;
}

/* The number of values in a list. Unless they stand in place, `values` is moved to them. */
static size_t find_list(const struct catalog_member *member, const char *bytes, const char **values)
{
    uint64_t room = member->capacity;
    if (room == 0) {
        memcpy((void *)values, bytes + member->offset, sizeof *values);
        if (*values)
            memcpy(&room, *values - offsetof(struct list, values), sizeof room);
    }
    uint64_t length = read_unsigned(bytes + member->length_offset, sizeof(uint32_t));
    return (length < room ? length : room) * values_per_element(member->fact);
}

static PbMember *read_member(struct arena *arena, const struct catalog_member *member,
                             const char *bytes)
{
    PbMember *message = member_new(arena, member);
    PbValueType type = member->fact->type;
    const char *values = bytes + member->offset;
    size_t count = member->fact->count ? member->fact->count : find_list(member, bytes, &values);
    if (type == PB_VALUE_TYPE_TEXT) {
        message->text = text_clean(arena, values, count);
    } else if (type == PB_VALUE_TYPE_BYTES) {
        message->data = (ProtobufCBinaryData){count, arena_copy(arena, values, count)};
    } else {
        for (size_t i = 0; i < count; i++)
            member_add_item(arena, message,
                            read_item(type, values + i * member->value_size, member->value_size));
    }
    return message;
}

static PbStructure *read_structure(struct arena *arena, const struct catalog_structure *structure,
                                   const char *bytes)
{
    PbStructure *message = structure_new(arena, structure);
    for (size_t m = 0; m < structure->member_count; m++)
        PB_APPEND(arena, message, members, read_member(arena, &structure->members[m], bytes));
    return message;
}

void chain_read(const struct gpu *gpu, const struct chain *chain, PbStructure ***structures,
                size_t *count)
{
    for (size_t i = 0; i < chain->count; i++)
        ARENA_APPEND(gpu->arena, *structures, *count,
                     read_structure(gpu->arena, chain->links[i].structure, chain->links[i].bytes));
}

PbStructure *chain_read_one(const struct gpu *gpu, const char *name, const void *bytes)
{
    const struct catalog_structure *structure = catalog_structure(gpu->catalog, name);
    if (!structure)
        event_give_up(PB_PROBE_OUTCOME_INVALID_REQUEST,
                      "the registry lacks %s; give a complete vk.xml", name);
    return read_structure(gpu->arena, structure, bytes);
}
