#include <stdlib.h>

#include "client/base/file.h"
#include "tests/fuzz/fuzz.h"

static PbDevice *sample_device(struct arena *arena, const char *id, const uint8_t *hash)
{
    PbKernelResult *passed = PB_NEW(arena, PbKernelResult);
    passed->name = "fp32";
    passed->status = PB_KERNEL_STATUS_PASSED;
    PbWithdrawal *withdrawal = PB_NEW(arena, PbWithdrawal);
    withdrawal->name = "shaderFloat16";
    PbKernelResult *failed = PB_NEW(arena, PbKernelResult);
    failed->name = "fp16";
    failed->status = PB_KERNEL_STATUS_FAILED;
    PB_APPEND(arena, failed, withdrawals, withdrawal);
    PbMeasurement *measurement = PB_NEW(arena, PbMeasurement);
    measurement->name = "deviceBandwidth";
    measurement->value = 1e9;

    PbDriverView *view = PB_NEW(arena, PbDriverView);
    view->manifest = "sample.json";
    view->device_name = "Sample GPU";
    view->health = PB_HEALTH_DEGRADED;
    view->capability_hash = (ProtobufCBinaryData){HASH_SIZE, arena_copy(arena, hash, HASH_SIZE)};
    PB_APPEND(arena, view, kernels, passed);
    PB_APPEND(arena, view, kernels, failed);
    PB_APPEND(arena, view, measurements, measurement);
    PbDevice *device = PB_NEW(arena, PbDevice);
    device->id = (char *)id;
    PB_APPEND(arena, device, views, view);
    return device;
}

gpucap_inventory *sample_inventory_of(const void *encoded, size_t size)
{
    struct arena *arena = arena_new();
    struct pool *pool = pool_new(catalog_builtin());
    const struct capability_set *set = pool_add_set(pool, encoded, size, NULL);
    gpucap_inventory *inventory = NULL;
    if (set) {
        PbNode *message = PB_NEW(arena, PbNode);
        message->name = "sample";
        message->state = PB_NODE_STATE_OK;
        PB_APPEND(arena, message, devices, sample_device(arena, "first", set->hash));
        PB_APPEND(arena, message, devices, sample_device(arena, "second", set->hash));
        const gpucap_node *node = node_new(pool, message, NULL);
        inventory = node ? inventory_new(catalog_builtin(), &node, 1, NULL, 0) : NULL;
        node_release(node);
    }
    capability_set_release(set);
    pool_free(pool);
    arena_free(arena);
    return inventory;
}

const gpucap_inventory *sample_inventory(void)
{
    static gpucap_inventory *inventory;
    if (inventory)
        return inventory;
    struct arena *arena = arena_new();
    size_t size;
    const char *encoded = file_read(arena, SAMPLE_SET, CAPABILITY_SET_SIZE_LIMIT, &size, NULL);
    inventory = encoded ? sample_inventory_of(encoded, size) : NULL;
    arena_free(arena);
    if (!inventory)
        abort();
    return inventory;
}
