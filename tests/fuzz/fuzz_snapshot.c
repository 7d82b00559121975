/* Reads the input as a snapshot, in protobuf or JSON, or as a device report. */
#include "client/input/load.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct node_list list = {.arena = arena, .pool = pool_new(catalog_builtin())};
    gpucap_inventory *inventory = NULL;
    if (snapshot_load_bytes(&list, (const char *)data, size, "report", &(gpucap_error){0}))
        inventory = inventory_new(catalog_builtin(), list.nodes, list.count, NULL, 0);
    if (inventory)
        exercise_inventory(arena, inventory);
    inventory_release(inventory);
    arena_free(arena);
    pool_free(list.pool);
    return 0;
}
