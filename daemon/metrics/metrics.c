/* Gathers all series, and writes those about the daemon itself. */
#include "daemon/metrics/metrics.h"

#include <stdio.h>

#include "daemon/metrics/fleet_totals.h"
#include "daemon/metrics/node_series.h"

enum {
    PEER_SERIES_LIMIT = 256,
    PEER_STATE_COUNT = PB_PEER_STATE_FAILING + 1,
};

static void add_route(struct exposition *out, const struct route_counts *route)
{
    const char *pattern = atomic_load(&route->pattern);
    if (!pattern)
        return;

    const char *method = atomic_load(&route->method);
    for (unsigned status = FIRST_COUNTED_STATUS; status <= LAST_COUNTED_STATUS; status++) {
        uint64_t count = atomic_load(&route->by_status[status - FIRST_COUNTED_STATUS]);
        if (count == 0)
            continue;
        char code[sizeof "599"];
        snprintf(code, sizeof code, "%u", status);
        exposition_add(out, METRIC_http_requests_total,
                       LABELS("method", method, "route", pattern, "code", code), (double)count);
    }
}

/* Returns how much of `room` is left. */
static size_t add_peers_in_state(struct exposition *out, const PbPeerList *list, PbPeerState state,
                                 size_t room)
{
    for (size_t i = 0; i < list->n_peers && room > 0; i++) {
        if (list->peers[i]->state != state)
            continue;
        exposition_add(out, METRIC_peer_up, LABELS("peer", list->peers[i]->address),
                       state == PB_PEER_STATE_OK);
        room--;
    }
    return room;
}

static void add_peers(struct exposition *out, const PbPeerList *list)
{
    size_t counts[PEER_STATE_COUNT] = {0};
    for (size_t i = 0; i < list->n_peers; i++)
        counts[list->peers[i]->state]++;
    exposition_add_by_enum(out, METRIC_peers, NULL, "state", &PbPeerState_DESCRIPTOR, counts,
                           PEER_STATE_COUNT);
    exposition_add(out, METRIC_peers_file_valid, NULL, !list->problem || !list->problem[0]);

    size_t room = add_peers_in_state(out, list, PB_PEER_STATE_FAILING, PEER_SERIES_LIMIT);
    add_peers_in_state(out, list, PB_PEER_STATE_OK, room);
}

static void add_workloads(struct exposition *out, const PbWorkloadList *list)
{
    exposition_add(out, METRIC_workload_files_valid, NULL, list->n_problems == 0);
    for (size_t i = 0; i < list->n_workloads; i++) {
        const PbWorkload *workload = list->workloads[i];
        exposition_add(out, METRIC_workload_matching_nodes, LABELS("workload", workload->name),
                       workload->matching_nodes);
        exposition_add(out, METRIC_workload_matching_devices, LABELS("workload", workload->name),
                       workload->matching_devices);
    }
}

static void add_daemon(struct exposition *out, const struct metrics_sources *sources)
{
    exposition_add(out, METRIC_build_info, LABELS("version", GPUCAP_VERSION), 1);
    if (sources->last_good_probe_at != 0) {
        exposition_add(out, METRIC_last_good_probe_timestamp_seconds, NULL,
                       (double)sources->last_good_probe_at / 1000);
    }
    for (size_t i = 0; i < COUNTED_ROUTE_LIMIT; i++)
        add_route(out, &sources->requests->routes[i]);

    const PbStoreStatus *store = state_store_status(sources->state, out->arena);
    exposition_add(out, METRIC_store_writable, NULL, store->writable);
    exposition_add(out, METRIC_store_size_bytes, NULL, (double)store->size_bytes);

    if (sources->peers)
        add_peers(out, sources->peers);
    if (sources->nats)
        exposition_add(out, METRIC_nats_up, NULL, sources->nats->state == PB_PEER_STATE_OK);
}

struct buffer metrics_render(struct arena *arena, const struct metrics_sources *sources)
{
    struct exposition out = {.arena = arena};
    add_daemon(&out, sources);
    add_workloads(&out, state_workloads(sources->state, arena));

    gpucap_inventory *inventory = state_inventory(sources->state, NULL);
    fleet_totals_add(&out, inventory);
    node_series_add(&out, sources->state, inventory);
    inventory_release(inventory);
    return exposition_text(&out);
}
