/* Reads the input as a capability set. Inside a snapshot a changed set no longer
 * has its hash, so fuzz_snapshot seldom gets this far. */
#include "tests/fuzz/fuzz.h"

static bool exercise_set(struct arena *arena, const uint8_t *data, size_t size)
{
    gpucap_inventory *inventory = sample_inventory_of(data, size);
    if (!inventory)
        return false;
    exercise_inventory(arena, inventory);
    inventory_release(inventory);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    /* Few changed inputs are canonical, so one that is refused gets a second try. */
    const PbCapabilitySet *refused =
        exercise_set(arena, data, size) ? NULL : PB_UNPACK(arena, PbCapabilitySet, data, size);
    if (refused) {
        ProtobufCBinaryData packed = message_pack(arena, refused);
        exercise_set(arena, packed.data, packed.len);
    }
    arena_free(arena);
    return 0;
}
