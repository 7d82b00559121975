/* Counts nodes by state, and devices by health and by model. */
#include "daemon/metrics/fleet_totals.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/map.h"

enum {
    MODEL_SERIES_LIMIT = 100
};

struct model {
    const PbDriverView *view;
    const char *key;
    size_t device_count;
};

struct totals {
    size_t nodes[NODE_STATE_COUNT];
    size_t devices[HEALTH_COUNT];
    size_t cordoned, conflicting, stale_devices, slow, missing, faults;
    size_t cordoned_devices, overdue, lost;

    struct model **models;
    size_t model_count;
    struct map model_of_key;
    struct map model_of_kind; /* spares most devices the making of a key */
};

bool device_measures_slow(const struct device *device)
{
    for (size_t i = 0; i < device->view_count; i++) {
        const PbDriverView *view = device->views[i].kind->view;
        for (size_t j = 0; j < view->n_measurements; j++) {
            if (view->measurements[j]->slow)
                return true;
        }
    }
    return false;
}

static struct model *find_model(struct arena *arena, struct totals *totals, const struct view *view)
{
    struct model *model = map_get(&totals->model_of_kind, &view->kind, sizeof(void *));
    if (model)
        return model;

    const PbDriverView *names = view->kind->view;
    const char *key = arena_printf(arena, "%s\n%s\n%s", names->device_name, names->driver_name,
                                   names->driver_version);
    model = map_get_text(&totals->model_of_key, key);
    if (!model) {
        model = ARENA_NEW(arena, struct model);
        *model = (struct model){.view = names, .key = key};
        map_put_text(&totals->model_of_key, key, model);
        ARENA_APPEND(arena, totals->models, totals->model_count, model);
    }
    map_put(&totals->model_of_kind, &view->kind, sizeof(void *), model);
    return model;
}

static void count_node(struct arena *arena, struct totals *totals, const gpucap_node *node)
{
    totals->nodes[node->state]++;
    totals->cordoned += node->cordoned;
    if (node->state == PB_NODE_STATE_STALE) {
        totals->stale_devices += node->device_count;
        return;
    }

    totals->missing += node->missing_count;
    totals->lost += node->lost_count;
    totals->faults += node->fault_count;
    for (size_t i = 0; i < node->device_count; i++) {
        const struct device *device = &node->devices[i];
        totals->devices[device->views[0].kind->view->health]++;
        totals->cordoned_devices += device->cordoned;
        totals->overdue += device->views[0].kind->view->overdue;
        totals->slow += device_measures_slow(device);
        find_model(arena, totals, &device->views[0])->device_count++;
    }
}

static int most_common_first(const void *left_item, const void *right_item)
{
    const struct model *left = *(struct model *const *)left_item;
    const struct model *right = *(struct model *const *)right_item;
    if (left->device_count != right->device_count)
        return left->device_count > right->device_count ? -1 : 1;
    return strcmp(left->key, right->key);
}

static void add_models(struct exposition *out, const struct totals *totals)
{
    if (totals->model_count == 0)
        return;
    qsort(totals->models, totals->model_count, sizeof(struct model *), most_common_first);

    size_t others = 0;
    for (size_t i = 0; i < totals->model_count; i++) {
        const struct model *model = totals->models[i];
        if (i >= MODEL_SERIES_LIMIT) {
            others += model->device_count;
            continue;
        }
        exposition_add(out, METRIC_fleet_model_devices,
                       LABELS("model", model->view->device_name, "driver", model->view->driver_name,
                              "driver_version", model->view->driver_version),
                       model->device_count);
    }
    if (others > 0)
        exposition_add(out, METRIC_fleet_model_devices, LABELS("model", "(other)"), others);
}

void fleet_totals_add(struct exposition *out, const gpucap_inventory *inventory)
{
    struct totals totals = {.model_of_key.arena = out->arena, .model_of_kind.arena = out->arena};
    for (size_t i = 0; i < inventory->node_count; i++) {
        count_node(out->arena, &totals, inventory->nodes[i]);
        totals.conflicting += inventory_conflicts(inventory, i);
    }

    exposition_add_by_enum(out, METRIC_fleet_nodes, NULL, "state", &PbNodeState_DESCRIPTOR,
                           totals.nodes, NODE_STATE_COUNT);
    exposition_add_by_enum(out, METRIC_fleet_devices, NULL, "health", &PbHealth_DESCRIPTOR,
                           totals.devices, HEALTH_COUNT);
    exposition_add(out, METRIC_fleet_cordoned_nodes, NULL, totals.cordoned);
    exposition_add(out, METRIC_fleet_conflicting_nodes, NULL, totals.conflicting);
    exposition_add(out, METRIC_fleet_stale_devices, NULL, totals.stale_devices);
    exposition_add(out, METRIC_fleet_slow_devices, NULL, totals.slow);
    exposition_add(out, METRIC_fleet_missing_devices, NULL, totals.missing);
    exposition_add(out, METRIC_fleet_lost_devices, NULL, totals.lost);
    exposition_add(out, METRIC_fleet_cordoned_devices, NULL, totals.cordoned_devices);
    exposition_add(out, METRIC_fleet_overdue_devices, NULL, totals.overdue);
    exposition_add(out, METRIC_fleet_driver_faults, NULL, totals.faults);
    add_models(out, &totals);
}
