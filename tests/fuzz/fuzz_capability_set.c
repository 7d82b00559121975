/* Reads the input as a capability set. Inside a snapshot a changed set no longer
 * has its hash, so fuzz_snapshot seldom gets this far. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    gpucap_inventory *inventory = sample_inventory_of(data, size);
    if (!inventory)
        return 0;
    struct arena *arena = arena_new();
    exercise_inventory(arena, inventory);
    arena_free(arena);
    inventory_release(inventory);
    return 0;
}
