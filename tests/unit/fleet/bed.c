#include "tests/unit/fleet/bed.h"

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/base/clock.h"
#include "client/input/load.h"
#include "client/match/match.h"
#include "client/snapshot/member.h"
#include "daemon/fleet/state_internal.h"

static const char *const kernel_names[] = {
#define KERNEL(name, basic) #name,
#define MEASUREMENT(name, unit)
#include "client/snapshot/kernels.def"
#undef KERNEL
#undef MEASUREMENT
};

static const struct {
    const char *name, *unit;
} measurements[] = {
#define KERNEL(name, basic)
#define MEASUREMENT(name, unit) {#name, unit},
#include "client/snapshot/kernels.def"
};

static uint32_t probes_made;

int bed_set_up(void **place)
{
    struct arena *arena = arena_new();
    struct bed *bed = ARENA_NEW(arena, struct bed);
    bed->arena = arena;
    bed->folder = mkdtemp(arena_text(arena, "/tmp/gpucap-test-XXXXXX"));
    assert_non_null(bed->folder);
    /* These characters mean something in a URI. */
    bed->path = arena_printf(arena, "%s/a?b#c%%20.db", bed->folder);
    bed->params = (struct state_params){.database = bed->path, .catalog = catalog_builtin()};
    *place = bed;
    return 0;
}

int bed_tear_down(void **place)
{
    struct bed *bed = *place;
    bed_close(bed);
    DIR *folder = opendir(bed->folder);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder)
        closedir(folder);
    rmdir(bed->folder);
    arena_free(bed->arena);
    return 0;
}

void bed_open(struct bed *bed)
{
    bed_close(bed);
    gpucap_error error;
    bed->state = state_open(&bed->params, &error);
    if (!bed->state)
        fail_msg("%s", error.message);
}

void bed_close(struct bed *bed)
{
    state_close(bed->state);
    bed->state = NULL;
}

static PbStructure *structure_with(struct arena *arena, const char *structure_name,
                                   const char *member_name, uint64_t value)
{
    const struct catalog_structure *known = catalog_structure(catalog_builtin(), structure_name);
    PbStructure *structure = structure_new(arena, known);
    PbMember *member = member_new(arena, catalog_member(known, member_name));
    member_add_item(arena, member, value);
    PB_APPEND(arena, structure, members, member);
    return structure;
}

static PbCapabilitySet *make_set(struct arena *arena, const struct host *host)
{
    const uint64_t discrete_gpu = 2;
    PbCapabilitySet *set = PB_NEW(arena, PbCapabilitySet);
    PB_APPEND(arena, set, recorded, PB_PART_STRUCTURES);
    PB_APPEND(arena, set, properties,
              structure_with(arena, "VkPhysicalDeviceProperties", "deviceType", discrete_gpu));
    PB_APPEND(arena, set, properties,
              structure_with(arena, "VkPhysicalDeviceLimits", "maxComputeSharedMemorySize",
                             host->shared_memory ? host->shared_memory : 49152));
    PB_APPEND(arena, set, features,
              structure_with(arena, "VkPhysicalDeviceVulkan12Features", "shaderFloat16",
                             !host->lacks_fp16));
    return set;
}

static void add_observations(struct arena *arena, PbDriverView *view, const struct host *host)
{
    for (size_t i = 0; i < COUNT_OF(kernel_names); i++) {
        PbKernelResult *kernel = PB_NEW(arena, PbKernelResult);
        kernel->name = (char *)kernel_names[i];
        bool failed = host->failed_kernel && strcmp(host->failed_kernel, kernel->name) == 0;
        kernel->status = failed ? PB_KERNEL_STATUS_FAILED : PB_KERNEL_STATUS_PASSED;
        kernel->duration_us = 20000 + probes_made;
        PB_APPEND(arena, view, kernels, kernel);
    }
    for (size_t i = 0; i < COUNT_OF(measurements); i++) {
        PbMeasurement *measurement = PB_NEW(arena, PbMeasurement);
        measurement->name = (char *)measurements[i].name;
        measurement->unit = (char *)measurements[i].unit;
        bool chosen = i == 0 && view->index == 0 && host->bandwidth > 0;
        measurement->value = chosen ? host->bandwidth : 1e9 + probes_made / 3.0;
        PB_APPEND(arena, view, measurements, measurement);
    }
}

static PbDevice *make_device(struct arena *arena, const struct host *host, unsigned index,
                             ProtobufCBinaryData hash)
{
    PbDriverView *view = PB_NEW(arena, PbDriverView);
    view->manifest = "/icd/test.json";
    view->driver_name = "test";
    view->driver_version = (char *)(host->driver_version ? host->driver_version : "1.0");
    view->device_name = "Test GPU";
    view->capability_hash = hash;
    view->health = host->failed_kernel ? PB_HEALTH_FAILED : PB_HEALTH_PASSED;
    view->index = index;
    add_observations(arena, view, host);
    PbDevice *device = PB_NEW(arena, PbDevice);
    device->id = arena_printf(arena, "gpu%u", index);
    device->name = view->device_name;
    device->health = view->health;
    device->pci_address = arena_printf(arena, "0000:%02x:00.0", index + 1);
    PB_APPEND(arena, device, views, view);
    return device;
}

PbSnapshot *bed_snapshot(struct bed *bed, struct host host)
{
    struct arena *arena = bed->arena;
    probes_made++;
    PbSnapshot *snapshot = PB_NEW(arena, PbSnapshot);
    snapshot->format_version = SNAPSHOT_FORMAT_VERSION;
    PbCapabilitySet *set = make_set(arena, &host);
    ProtobufCBinaryData hash = snapshot_add_set(arena, snapshot, set);

    PbNode *node = PB_NEW(arena, PbNode);
    node->name = (char *)(host.name ? host.name : "alpha");
    node->instance = (char *)(host.instance ? host.instance : "one");
    node->state = host.driver_crashed ? PB_NODE_STATE_DEGRADED : PB_NODE_STATE_OK;
    node->probed_at = host.probed_at ? host.probed_at : INT64_C(1700000000000) + probes_made;
    node->probe_duration_ms = probes_made;
    node->imported = host.imported;
    unsigned count = host.devices ? host.devices : 1;
    for (unsigned i = 0; i < count; i++) {
        PbDevice *device = make_device(arena, &host, i, hash);
        for (int heap = 0; heap < 3; heap++)
            PB_APPEND(arena, device->views[0], heap_budgets, (UINT64_C(20) << 30) - probes_made);
        PB_APPEND(arena, node, devices, device);
    }
    if (host.gpu_missing) {
        PbMissingDevice *missing = PB_NEW(arena, PbMissingDevice);
        missing->pci_address = node->devices[--node->n_devices]->pci_address;
        missing->cause = "no access to its render node";
        PB_APPEND(arena, node, missing_devices, missing);
    }
    PbDriverReport *other = PB_NEW(arena, PbDriverReport);
    other->manifest = "/icd/other.json";
    other->status = host.driver_crashed ? PB_DRIVER_STATUS_CRASHED : PB_DRIVER_STATUS_NO_DEVICES;
    PB_APPEND(arena, node, drivers, other);
    PB_APPEND(arena, snapshot, nodes, node);
    return snapshot;
}

void bed_probe(struct bed *bed, struct host host)
{
    gpucap_error error;
    if (!state_publish(bed->state, bed_snapshot(bed, host), 0, &error))
        fail_msg("%s", error.message);
}

struct node_news bed_news(struct bed *bed, struct host host, int64_t age_ms)
{
    struct node_list list = {.arena = bed->arena, .pool = state_pool(bed->state)};
    gpucap_error error;
    if (!snapshot_load_message(&list, bed_snapshot(bed, host), &error))
        fail_msg("%s", error.message);
    const gpucap_node *node = list.nodes[0];
    return (struct node_news){
        .name = node->name,
        .instance = node->instance,
        .node = node,
        .has_age = true,
        .probe_age_ms = age_ms,
    };
}

void bed_settle(struct bed *bed)
{
    state_lock(bed->state);
    state_settle(bed->state);
    state_unlock(bed->state);
}

void bed_report(struct bed *bed, const char *source, struct node_news news)
{
    state_report(bed->state, source, &(struct fleet_changes){.news = &news, .count = 1});
    bed_settle(bed);
}

const gpucap_inventory *bed_inventory(struct bed *bed)
{
    gpucap_inventory *inventory = state_inventory(bed->state, NULL);
    inventory_give(bed->arena, inventory);
    return inventory;
}

const gpucap_inventory *bed_inventory_at(struct bed *bed, int64_t time)
{
    gpucap_error error;
    gpucap_inventory *inventory = state_inventory_at(bed->state, time, NULL, &error);
    if (!inventory)
        fail_msg("%s", error.message);
    inventory_give(bed->arena, inventory);
    return inventory;
}

const gpucap_node *bed_node(struct bed *bed, const char *name)
{
    const gpucap_node *node = inventory_find(bed_inventory(bed), name);
    assert_non_null(node);
    return node;
}

PbHistory *bed_history(struct bed *bed, struct history_query query)
{
    gpucap_error error;
    PbHistory *history = state_history(bed->state, bed->arena, &query, &error);
    if (!history)
        fail_msg("%s", error.message);
    return history;
}

const char *bed_new_events(struct bed *bed)
{
    const PbHistory *history = bed_history(bed, (struct history_query){0});
    struct buffer kinds = {.arena = bed->arena};
    for (size_t i = history->n_events; i > 0; i--) {
        const PbEvent *event = history->events[i - 1];
        if (event->id <= bed->last_event)
            continue;
        buffer_printf(&kinds, "%s%s", kinds.size ? " " : "", PB_WORD(PbEventKind, event->kind));
        bed->last_event = event->id;
    }
    return buffer_text(&kinds);
}

int64_t bed_moment(void)
{
    usleep(3000);
    int64_t now = clock_now();
    usleep(3000);
    return now;
}

size_t bed_matches(const gpucap_inventory *inventory, const char *expression)
{
    PbMatchRequest request = PbMatchRequest_INIT;
    request.expression = (char *)expression;
    gpucap_error error;
    gpucap_result *result = match_request(inventory, &request, &error);
    if (!result)
        fail_msg("%s", error.message);
    size_t count = gpucap_result_count(result);
    gpucap_result_free(result);
    return count;
}

static int keep_number(void *number, int columns, char **values, char **names)
{
    (void)names;
    *(int64_t *)number = columns && values[0] ? strtoll(values[0], NULL, 10) : 0;
    return 0;
}

int64_t bed_sql(const char *path, const char *script)
{
    sqlite3 *handle;
    int64_t number = 0;
    assert_int_equal(sqlite3_open(path, &handle), SQLITE_OK);
    sqlite3_busy_timeout(handle, 10000);
    if (sqlite3_exec(handle, script, keep_number, &number, NULL) != SQLITE_OK)
        fail_msg("%s", sqlite3_errmsg(handle));
    sqlite3_close(handle);
    return number;
}

void bed_pause(int tries, const char *condition)
{
    if (tries > 6000)
        fail_msg("waited a minute for %s", condition);
    usleep(10000);
}
