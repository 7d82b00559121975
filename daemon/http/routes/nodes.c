/* Routes for nodes, their snapshots, and the summary of them all. */
#include <string.h>

#include "client/snapshot/snapshot.h"
#include "daemon/fleet/workload_folder.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/subjects.h"

enum {
    /* A snapshot has no pages, and takes a few kilobytes for each device. */
    SNAPSHOT_DEVICE_LIMIT = 4096
};

struct reply *get_snapshot(struct request *request)
{
    if (request->backend->prober) {
        const gpucap_node *node = subject_own_node(request);
        return node ? reply_document(request, snapshot_message(request->arena, &node, 1))
                    : reply_not_ready();
    }
    const gpucap_inventory *fleet = subject_fleet(request, "at", NULL);
    if (fleet->device_count > SNAPSHOT_DEVICE_LIMIT)
        return reply_refusal(MHD_HTTP_CONFLICT,
                             "%zu devices are more than the %d of one snapshot; read /v1/fleet, or "
                             "/v1/nodes/{node}/snapshot",
                             fleet->device_count, SNAPSHOT_DEVICE_LIMIT);
    return reply_document(request,
                          snapshot_message(request->arena, fleet->nodes, fleet->node_count));
}

struct troubles {
    struct arena *arena;
    PbAttention **items;
    size_t count;
};

static void add_trouble(struct troubles *troubles, PbAttentionKind kind, const char *node,
                        const char *name, const char *reason)
{
    PbAttention *item = PB_NEW(troubles->arena, PbAttention);
    item->kind = kind;
    item->node = (char *)node;
    item->name = (char *)name;
    item->reason = (char *)reason;
    ARENA_APPEND(troubles->arena, troubles->items, troubles->count, item);
}

static void add_peer_troubles(struct troubles *troubles, const PbPeerList *list)
{
    if (*list->problem)
        add_trouble(troubles, PB_ATTENTION_KIND_SOURCE, "", "", list->problem);
    for (size_t i = 0; i < list->n_peers; i++) {
        const PbPeer *peer = list->peers[i];
        if (peer->state == PB_PEER_STATE_FAILING)
            add_trouble(troubles, PB_ATTENTION_KIND_PEER, peer->node, peer->address, peer->error);
    }
}

/* The inventory's problems start with those that it was given, and end with one
 * for each name in conflict, which the summary lists by itself. */
static size_t count_source_problems(const gpucap_inventory *fleet)
{
    size_t count = fleet->problem_count;
    for (size_t i = 1; count && i < fleet->node_count; i++) {
        const char *name = fleet->nodes[i]->name;
        count -= strcmp(name, fleet->nodes[i - 1]->name) == 0 &&
                 (i == 1 || strcmp(name, fleet->nodes[i - 2]->name) != 0);
    }
    return count;
}

struct reply *get_summary(struct request *request)
{
    struct backend *backend = request->backend;
    const gpucap_inventory *fleet = subject_fleet(request, "at", NULL);
    PbStoreStatus *store = state_store_status(backend->state, request->arena);
    struct troubles troubles = {.arena = request->arena};
    if (!store->writable)
        add_trouble(&troubles, PB_ATTENTION_KIND_STORE, "", "", store->problem);
    add_peer_troubles(&troubles, backend_peers(backend, request->arena));
    for (size_t i = 0, count = count_source_problems(fleet); i < count; i++)
        add_trouble(&troubles, PB_ATTENTION_KIND_SOURCE, "", "", fleet->problems[i]);
    size_t mistake_count;
    char **mistakes = state_workload_problems(backend->state, request->arena, &mistake_count);
    for (size_t i = 0; i < mistake_count; i++)
        add_trouble(&troubles, PB_ATTENTION_KIND_SOURCE, "", "", mistakes[i]);

    PbFleetSummary *summary =
        listing_summary(request->arena, fleet, troubles.items, troubles.count);
    summary->gpucap_version = GPUCAP_VERSION;
    summary->node = backend->prober ? (char *)backend->settings->node : "";
    summary->store = store;
    return reply_document(request, summary);
}

struct reply *list_nodes(struct request *request)
{
    const struct listing_query query = subject_selection(request);
    const gpucap_inventory *fleet = subject_fleet(request, "at", query.node);
    if (!fleet)
        return NULL;
    return reply_document(request, listing_nodes(request->arena, fleet, &query, request->error));
}

struct reply *get_node(struct request *request)
{
    const gpucap_node *node = subject_node(request);
    return node ? reply_document(request, node_message(request->arena, node)) : NULL;
}

struct reply *get_node_snapshot(struct request *request)
{
    const gpucap_node *node = subject_node(request);
    return node ? reply_document(request, snapshot_message(request->arena, &node, 1)) : NULL;
}
