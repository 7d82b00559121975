/* Reads the input as a requirement, as a preference and as the name of a fact. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const gpucap_inventory *inventory = sample_inventory();
    struct arena *arena = arena_new();
    char *text = arena_copy(arena, data, size);

    PbMatchRequest *requirement = PB_NEW(arena, PbMatchRequest);
    requirement->expression = text;
    exercise_request(arena, inventory, requirement);

    PbMatchRequest *preference = PB_NEW(arena, PbMatchRequest);
    PB_APPEND(arena, preference, prefer, text);
    exercise_request(arena, inventory, preference);

    gpucap_value value;
    view_fact(inventory->nodes[0]->devices[0].views, text, &value, &(gpucap_error){0});
    arena_free(arena);
    return 0;
}
