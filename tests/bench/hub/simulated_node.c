#include "tests/bench/hub/simulated_node.h"

#include <string.h>

#include "client/base/clock.h"
#include "client/snapshot/member.h"
#include "client/snapshot/snapshot.h"

enum {
    DISCRETE_GPU = 2,
    SHARED_MEMORY_STEPS = 4,
    SHARED_MEMORY_STEP = 16 << 10
};

static void set_number(PbCapabilitySet *set, const char *structure, const char *member,
                       uint64_t value)
{
    structure_member(structure_find(set->properties, set->n_properties, structure), member)
        ->unsigned_values[0] = value;
}

struct simulation simulation_new(struct arena *arena, const PbSnapshot *snapshot, size_t set_count,
                                 int64_t probe_interval_ms)
{
    PbSnapshot *variants = PB_NEW(arena, PbSnapshot);
    for (size_t i = 0; i < set_count; i++) {
        size_t models = snapshot->n_capability_sets - 1;
        PbCapabilitySet *set = message_copy(
            arena, snapshot->capability_sets[models ? 1 + i % models : 0]->capabilities);
        set_number(set, "VkPhysicalDeviceProperties", "deviceType", DISCRETE_GPU);
        set_number(set, "VkPhysicalDeviceProperties", "deviceID", i);
        set_number(set, "VkPhysicalDeviceLimits", "maxComputeSharedMemorySize",
                   (i % SHARED_MEMORY_STEPS + 1) * SHARED_MEMORY_STEP);
        snapshot_add_set(arena, variants, set);
    }
    return (struct simulation){snapshot->nodes[0], variants->capability_sets,
                               variants->n_capability_sets, probe_interval_ms};
}

/* From 0.9 to 1.1, and repeatable. */
static double noise(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return 0.9 + 0.2 * (double)(*seed >> 40) / (1 << 24);
}

static void vary_readings(PbDriverView *view, uint64_t *seed)
{
    for (size_t i = 0; i < view->n_kernels; i++)
        view->kernels[i]->duration_us = (uint32_t)(view->kernels[i]->duration_us * noise(seed));
    for (size_t i = 0; i < view->n_heap_budgets; i++)
        view->heap_budgets[i] = (uint64_t)((double)view->heap_budgets[i] * noise(seed) / 2);
    for (size_t i = 0; i < view->n_measurements; i++) {
        if (text_ends_with(view->measurements[i]->unit, "/s"))
            view->measurements[i]->value *= noise(seed);
    }
}

static PbDevice *make_device(const struct simulation *simulation, struct arena *arena,
                             uint32_t number, uint32_t index, uint64_t *seed)
{
    PbDevice *device = message_copy(arena, simulation->model->devices[0]);
    PbDriverView *view = device->views[0];
    size_t variant = number % simulation->set_count;
    device->pci_address = arena_printf(arena, "0000:%02x:00.0", 0x10 + index);
    device->id = arena_printf(arena, "pci-%s", device->pci_address);
    device->primary_node = arena_printf(arena, "/dev/dri/card%u", index);
    device->render_node = arena_printf(arena, "/dev/dri/renderD%u", 128 + index);
    device->name = view->device_name = arena_printf(arena, "Simulated GPU %zu", variant);
    view->capability_hash = simulation->sets[variant]->hash;
    view->index = index;
    const uint32_t uuid[UUID_SIZE / sizeof(uint32_t)] = {number, index, ~number, ~index};
    view->identity = PB_NEW(arena, PbIdentity);
    view->identity->device_uuid =
        (ProtobufCBinaryData){sizeof uuid, arena_copy(arena, uuid, sizeof uuid)};
    view->identity->pci_bus = 0x10 + index;
    vary_readings(view, seed);
    return device;
}

PbFleetUpdate *simulation_update(const struct simulation *simulation, struct arena *arena,
                                 uint32_t number, const char *cursor)
{
    const uint64_t scatter = 2654435761U;
    int64_t now = clock_now();
    int64_t own_time = now + (int64_t)(number * scatter % simulation->probe_interval_ms);
    int64_t probe = own_time / simulation->probe_interval_ms;

    PbFleetUpdate *update = PB_NEW(arena, PbFleetUpdate);
    update->cursor = arena_printf(arena, "%016x.%llx.0", number, (long long)probe);
    update->reset = !*cursor;
    PbNodeAge *age = PB_NEW(arena, PbNodeAge);
    age->name = arena_printf(arena, "node%06u", number);
    age->instance = arena_printf(arena, "%032x", number);
    age->probe_age_ms = own_time % simulation->probe_interval_ms;
    PB_APPEND(arena, age, via, number);
    PB_APPEND(arena, update, ages, age);
    if (strcmp(cursor, update->cursor) == 0)
        return update;

    PbNode *node = message_copy(arena, simulation->model);
    node->name = age->name;
    node->instance = age->instance;
    node->probed_at = now - (int64_t)age->probe_age_ms;
    node->n_devices = node->n_device_groups = 0;
    uint64_t seed = probe * scatter + number;
    for (uint32_t i = 0; i < SIMULATED_DEVICES; i++)
        PB_APPEND(arena, node, devices, make_device(simulation, arena, number, i, &seed));
    PB_APPEND(arena, update, nodes, node);
    return update;
}

const PbCapabilitySet *simulation_set(const struct simulation *simulation, const char *hash_text)
{
    uint8_t hash[HASH_SIZE];
    if (!text_unhex(hash_text, hash, sizeof hash))
        return NULL;
    for (size_t i = 0; i < simulation->set_count; i++) {
        if (memcmp(simulation->sets[i]->hash.data, hash, sizeof hash) == 0)
            return simulation->sets[i]->capabilities;
    }
    return NULL;
}
