/* Reads the input as a capability set. Inside a snapshot a changed set no longer
 * has its hash, so fuzz_snapshot seldom gets this far. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    capability_set_release(capability_set_decode(catalog_builtin(), data, size, NULL));

    /* Few changed inputs are canonical, so go on with the encoding that a program would write. */
    struct arena *arena = arena_new();
    const PbCapabilitySet *set = PB_UNPACK(arena, PbCapabilitySet, data, size);
    if (set) {
        ProtobufCBinaryData packed = message_pack(arena, set);
        gpucap_inventory *inventory = sample_inventory_of(packed.data, packed.len);
        if (inventory)
            exercise_inventory(arena, inventory);
        inventory_release(inventory);
    }
    arena_free(arena);
    return 0;
}
