/* Chooses the nodes that get series of their own, and writes those series. */
#include "daemon/metrics/node_series.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "client/base/map.h"
#include "client/snapshot/sensors.h"
#include "client/snapshot/vendor.h"
#include "daemon/metrics/fleet_totals.h"

/* A node makes about 10 series and a device about 60. */
enum {
    NODE_BUDGET = 256,
    VIEW_BUDGET = 256,
    LOST_BUDGET = 16, /* of one node */
};

enum priority {
    PRIORITY_OWN,
    PRIORITY_FAILED,
    PRIORITY_IMPAIRED,
    PRIORITY_STALE,
    PRIORITY_HEALTHY,
    PRIORITY_COUNT
};

/* Only known names become labels, so that a peer cannot add series. */
static const char *const kernel_names[] = {
#define KERNEL(name, basic) #name,
#define MEASUREMENT(name, unit)
#include "client/snapshot/kernels.def"
#undef KERNEL
#undef MEASUREMENT
};

static const struct rate {
    const char *measurement;
    enum family family;
    const char *label, *label_value;
} rates[] = {
    {"uploadBandwidth", METRIC_device_bandwidth_bytes_per_second, "transfer", "upload"},
    {"readbackBandwidth", METRIC_device_bandwidth_bytes_per_second, "transfer", "readback"},
    {"deviceBandwidth", METRIC_device_bandwidth_bytes_per_second, "transfer", "device"},
    {"fp32Throughput", METRIC_device_throughput_flops, "precision", "fp32"},
    {"fp16Throughput", METRIC_device_throughput_flops, "precision", "fp16"},
};

static const struct {
    enum family family;
    const char *severity;
} sensor_series[SENSOR_COUNT] = {
    [SENSOR_PCIE_WIDTH] = {METRIC_device_pcie_lanes, NULL},
    [SENSOR_PCIE_MAX_WIDTH] = {METRIC_device_pcie_max_lanes, NULL},
    [SENSOR_PCIE_CORRECTABLE] = {METRIC_device_pcie_errors_total, "correctable"},
    [SENSOR_PCIE_NONFATAL] = {METRIC_device_pcie_errors_total, "nonfatal"},
    [SENSOR_PCIE_FATAL] = {METRIC_device_pcie_errors_total, "fatal"},
    [SENSOR_ECC_CORRECTABLE] = {METRIC_device_ecc_errors_total, "correctable"},
    [SENSOR_ECC_UNCORRECTABLE] = {METRIC_device_ecc_errors_total, "uncorrectable"},
    [SENSOR_TEMPERATURE] = {METRIC_device_temperature_celsius, NULL},
    [SENSOR_CRITICAL_TEMPERATURE] = {METRIC_device_critical_temperature_celsius, NULL},
};

static const PbDriverStatus faults[] = {
    PB_DRIVER_STATUS_ERROR,
    PB_DRIVER_STATUS_CRASHED,
    PB_DRIVER_STATUS_TIMED_OUT,
};

#define DEVICE_LABELS(subject) "node", (subject)->node->name, "device", (subject)->id
#define VIEW_LABELS(subject)                                                                       \
    DEVICE_LABELS((subject)->device), "manifest", (subject)->kind->view->manifest

static void add_kernel(struct exposition *out, const struct view *view, const char *name)
{
    const PbDriverView *results = view->kind->view;
    for (size_t i = 0; i < results->n_kernels; i++) {
        const PbKernelResult *kernel = results->kernels[i];
        if (strcmp(kernel->name, name) != 0)
            continue;
        const char *result = arena_text(out->arena, PB_WORD(PbKernelStatus, kernel->status));
        exposition_add(out, METRIC_kernel_result,
                       LABELS(VIEW_LABELS(view), "kernel", name, "result", result), 1);
        bool decided =
            kernel->status == PB_KERNEL_STATUS_PASSED || kernel->status == PB_KERNEL_STATUS_FAILED;
        if (decided && view_ran_at(view, i) != view_validated_at(view))
            exposition_add(out, METRIC_kernel_result_timestamp_seconds,
                           LABELS(VIEW_LABELS(view), "kernel", name),
                           (double)view_ran_at(view, i) / 1000);
        return;
    }
}

static void add_rate(struct exposition *out, const struct view *view, const struct rate *rate)
{
    const PbDriverView *results = view->kind->view;
    for (size_t i = 0; i < results->n_measurements; i++) {
        if (strcmp(results->measurements[i]->name, rate->measurement) != 0)
            continue;
        exposition_add(out, rate->family, LABELS(VIEW_LABELS(view), rate->label, rate->label_value),
                       view->measured[i]);
        return;
    }
}

static void add_view(struct exposition *out, const struct view *view)
{
    const PbDriverView *names = view->kind->view;
    const struct capability_set *set = view->kind->set;
    const char *vendor = vendor_name(set->vendor_id);
    const char *api_version = arena_printf(out->arena, "%u.%u", (set->api_version >> 22) & 0x7f,
                                           (set->api_version >> 12) & 0x3ff);
    exposition_add(out, METRIC_device_info,
                   LABELS(VIEW_LABELS(view), "model", names->device_name, "vendor",
                          vendor ? vendor : "", "driver", names->driver_name, "driver_version",
                          names->driver_version, "api_version", api_version, "pci_address",
                          view->device->pci_address, "uuid", view->uuid),
                   1);
    if (set->device_local_bytes > 0) {
        exposition_add(out, METRIC_device_memory_bytes, LABELS(VIEW_LABELS(view)),
                       (double)set->device_local_bytes);
    }
    if (view_validated_at(view)) {
        exposition_add(out, METRIC_device_validated_timestamp_seconds, LABELS(VIEW_LABELS(view)),
                       (double)view_validated_at(view) / 1000);
    }
    for (size_t i = 0; i < COUNT_OF(kernel_names); i++)
        add_kernel(out, view, kernel_names[i]);
    for (size_t i = 0; i < COUNT_OF(rates); i++)
        add_rate(out, view, &rates[i]);
}

/* Prometheus rejects a series that appears twice. */
static bool repeats_manifest(const struct device *device, size_t index)
{
    const char *manifest = device->views[index].kind->view->manifest;
    for (size_t i = 0; i < index; i++) {
        if (strcmp(device->views[i].kind->view->manifest, manifest) == 0)
            return true;
    }
    return false;
}

static void add_sensors(struct exposition *out, const struct device *device)
{
    for (enum sensor sensor = 0; sensor < SENSOR_COUNT; sensor++) {
        const char *severity = sensor_series[sensor].severity;
        double value;
        if (sensor_read(device->sensors, sensor, &value))
            exposition_add(out, sensor_series[sensor].family,
                           LABELS(DEVICE_LABELS(device), severity ? "severity" : NULL, severity),
                           value);
    }
}

static void add_device(struct exposition *out, const struct device *device)
{
    size_t health[HEALTH_COUNT] = {0};
    health[device->views[0].kind->view->health] = 1;
    exposition_add_by_enum(out, METRIC_device_health, LABELS(DEVICE_LABELS(device)), "health",
                           &PbHealth_DESCRIPTOR, health, HEALTH_COUNT);
    exposition_add(out, METRIC_device_slow, LABELS(DEVICE_LABELS(device)),
                   device_measures_slow(device));
    exposition_add(out, METRIC_device_cordoned, LABELS(DEVICE_LABELS(device)), device->cordoned);
    exposition_add(out, METRIC_device_overdue, LABELS(DEVICE_LABELS(device)),
                   device->views[0].kind->view->overdue);
    add_sensors(out, device);
    for (size_t i = 0; i < device->view_count; i++) {
        if (!repeats_manifest(device, i))
            add_view(out, &device->views[i]);
    }
}

static void add_lost(struct exposition *out, const PbNode *header)
{
    struct map written = {.arena = out->arena};
    for (size_t i = 0; i < header->n_missing_devices && written.count < LOST_BUDGET; i++) {
        char *id = header->missing_devices[i]->id;
        if (!*id || map_get_text(&written, id))
            continue;
        exposition_add(out, METRIC_device_lost, LABELS("node", header->name, "device", id), 1);
        map_put_text(&written, id, id);
    }
}

static void add_probe(struct exposition *out, const gpucap_node *node)
{
    const PbNode *header = node_header(out->arena, node);
    exposition_add(out, METRIC_node_probe_duration_seconds, LABELS("node", node->name),
                   header->probe_duration_ms / 1000.0);
    exposition_add(out, METRIC_node_missing_devices, LABELS("node", node->name),
                   node->missing_count);
    add_lost(out, header);
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        size_t count = 0;
        for (size_t j = 0; j < header->n_drivers; j++)
            count += header->drivers[j]->status == faults[i];
        const char *fault = arena_text(out->arena, PB_WORD(PbDriverStatus, faults[i]));
        exposition_add(out, METRIC_node_driver_faults, LABELS("node", node->name, "fault", fault),
                       count);
    }
}

static void add_node(struct exposition *out, struct fleet_state *state, const gpucap_node *node)
{
    size_t states[NODE_STATE_COUNT] = {0};
    states[node->state] = 1;
    exposition_add_by_enum(out, METRIC_node_state, LABELS("node", node->name), "state",
                           &PbNodeState_DESCRIPTOR, states, NODE_STATE_COUNT);
    exposition_add(out, METRIC_node_cordoned, LABELS("node", node->name), node->cordoned);

    int64_t age = node->imported ? -1 : state_node_age(state, node);
    if (age >= 0) {
        exposition_add(out, METRIC_node_last_probe_timestamp_seconds, LABELS("node", node->name),
                       (double)(clock_now() - age) / 1000);
    }

    /* A scrape stamps every sample with the present, which a stale node's results are not. */
    if (node->state == PB_NODE_STATE_STALE)
        return;
    if (!node->imported)
        add_probe(out, node);
    for (size_t i = 0; i < node->device_count; i++)
        add_device(out, &node->devices[i]);
}

static enum priority priority_of(const gpucap_node *node, const char *own_instance)
{
    if (!node->imported && strcmp(node->instance, own_instance) == 0)
        return PRIORITY_OWN;
    if (node->state == PB_NODE_STATE_STALE)
        return PRIORITY_STALE;
    if (node->state == PB_NODE_STATE_FAILED)
        return PRIORITY_FAILED;

    bool impaired = node->state != PB_NODE_STATE_OK;
    for (size_t i = 0; i < node->device_count; i++) {
        PbHealth health = node->devices[i].views[0].kind->view->health;
        if (health == PB_HEALTH_FAILED)
            return PRIORITY_FAILED;
        impaired |= health == PB_HEALTH_DEGRADED || device_measures_slow(&node->devices[i]) ||
                    sensors_show_trouble(node->devices[i].sensors);
    }
    return impaired ? PRIORITY_IMPAIRED : PRIORITY_HEALTHY;
}

static size_t exported_view_count(const gpucap_node *node)
{
    size_t count = 0;
    for (size_t i = 0; node->state != PB_NODE_STATE_STALE && i < node->device_count; i++)
        count += node->devices[i].view_count;
    return count;
}

void node_series_add(struct exposition *out, struct fleet_state *state,
                     const gpucap_inventory *inventory)
{
    enum priority *priorities = ARENA_ARRAY(out->arena, enum priority, inventory->node_count);
    for (size_t i = 0; i < inventory->node_count; i++)
        priorities[i] = priority_of(inventory->nodes[i], state_instance(state));

    /* Of the hosts that claim one name only the first is written: their labels are the same. */
    struct map written = {.arena = out->arena};
    size_t view_count = 0;
    for (enum priority priority = 0; priority < PRIORITY_COUNT; priority++) {
        for (size_t i = 0; i < inventory->node_count && written.count < NODE_BUDGET; i++) {
            const gpucap_node *node = inventory->nodes[i];
            if (priorities[i] != priority || map_get_text(&written, node->name))
                continue;
            size_t with_node = view_count + exported_view_count(node);
            if (with_node > VIEW_BUDGET && written.count > 0)
                continue;
            add_node(out, state, node);
            map_put_text(&written, node->name, (void *)node);
            view_count = with_node;
        }
    }
    exposition_add(out, METRIC_fleet_omitted_nodes, NULL, inventory->node_count - written.count);
}
