/* Routes for what has changed: events, measurements and differences. */
#include <string.h>

#include "client/base/error.h"
#include "client/report/diff.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/subjects.h"

static uint64_t kinds_parameter(struct request *request, const char *name)
{
    uint64_t kinds = 0;
    struct text_list values = parameter_list(request, name);
    for (size_t i = 0; i < values.count; i++) {
        gpucap_error error;
        if (!history_parse_kinds(values.items[i], &kinds, &error))
            parameter_refuse(request, name, "%s", error.message);
    }
    return kinds;
}

/* Events name a device by its id. One that is still listed also goes by its address or UUID. */
static const char *device_id(struct request *request, const char *node, const char *device)
{
    const gpucap_inventory *fleet = device && *device ? subject_fleet(request, "at", NULL) : NULL;
    for (size_t i = 0; fleet && i < fleet->node_count; i++) {
        if (node && strcmp(fleet->nodes[i]->name, node) != 0)
            continue;
        const struct view *view = listing_find_view(fleet->nodes[i], device, NULL, NULL);
        if (view)
            return view->device->id;
    }
    return device;
}

/* Also true if the store cannot tell. */
static bool has_events(struct request *request, struct history_query query)
{
    query.limit = 1;
    const PbHistory *history = state_history(request->backend->state, request->arena, &query, NULL);
    return !history || history->n_events;
}

/* "No events" must not be the answer to a mistyped name. What is gone is known by its events. */
static bool check_names(struct request *request, const struct history_query *query)
{
    const gpucap_inventory *fleet = subject_fleet(request, "at", NULL);
    if (!fleet)
        return false;
    const gpucap_node *node = query->node ? inventory_find(fleet, query->node) : NULL;
    if (query->node && !node && !has_events(request, (struct history_query){.node = query->node}))
        return listing_find_node(fleet, query->node, NULL, request->error);

    bool listed = false;
    for (size_t i = 0; query->device && !listed && i < fleet->node_count; i++)
        listed = (!query->node || strcmp(fleet->nodes[i]->name, query->node) == 0) &&
                 node_device(fleet->nodes[i], query->device);
    if (query->device && !listed &&
        !has_events(request, (struct history_query){.node = query->node, .device = query->device}))
        return node ? listing_find_view(node, query->device, NULL, request->error) != NULL
                    : error_set(request->error, GPUCAP_ERROR_NOT_FOUND,
                                "history knows no device '%.200s'; 'gpucap devices' lists them",
                                query->device);

    return !query->workload ||
           has_events(request, (struct history_query){.workload = query->workload}) ||
           state_workload(request->backend->state, request->arena, query->workload, request->error);
}

struct reply *get_history(struct request *request)
{
    struct history_query query = {
        .node = parameter_text(request, "node"),
        .workload = parameter_text(request, "workload"),
    };
    query.device = device_id(request, query.node, parameter_text(request, "device"));
    query.kinds = kinds_parameter(request, "kind");
    query.causes = kinds_parameter(request, "cause");
    query.since = parameter_time(request, "since");
    query.until = parameter_time(request, "until");
    if (query.until && query.until < query.since)
        parameter_refuse(request, "until", "it is earlier than 'since'; swap them");
    query.before = parameter_number(request, "before", 0, INT64_MAX);
    query.limit = parameter_number(request, "limit", 0, UINT32_MAX);
    if (request_failed(request))
        return NULL;
    const PbHistory *history =
        state_history(request->backend->state, request->arena, &query, request->error);
    if (history && !history->n_events && !check_names(request, &query))
        return NULL;
    return reply_document(request, history);
}

struct reply *get_measurements(struct request *request)
{
    const char *name = request->path_values[0];
    int64_t since = parameter_time(request, "since");
    int64_t until = parameter_time(request, "until");
    const gpucap_inventory *fleet = subject_fleet(request, "at", name);
    if (!fleet)
        return NULL;
    /* A device that is gone keeps its past, but goes only by its id. */
    const gpucap_node *node = inventory_find(fleet, name);
    const struct view *view =
        node ? listing_find_view(node, request->path_values[1], NULL, NULL) : NULL;
    const char *id = view ? view->device->id : request->path_values[1];
    const PbMeasurementHistory *history = state_measurements(
        request->backend->state, request->arena, name, id, since, until, request->error);
    if (history && !history->n_series && node && !view && !since && !until)
        listing_find_view(node, id, NULL, request->error);
    return reply_document(request, history);
}

/* One side of a comparison: a fleet, a node of it, or a device of that. */
struct side {
    const gpucap_inventory *fleet;
    const gpucap_node *node;
    const char *device;
    const char *view;
};

static bool read_side(struct request *request, const char *subject, const char *time_name,
                      struct side *side)
{
    char *device = subject ? arena_text(request->arena, subject) : NULL;
    const char *name = strsep(&device, "/");
    side->device = device;
    side->fleet = subject_fleet(request, time_name, name);
    if (side->fleet && name)
        side->node = listing_find_node(side->fleet, name, NULL, request->error);
    return !request_failed(request);
}

static PbDiff *compare_devices(struct request *request, const struct side *from,
                               const struct side *to)
{
    const struct view *before =
        listing_find_view(from->node, from->device, from->view, request->error);
    const struct view *after =
        before ? listing_find_view(to->node, to->device, to->view, request->error) : NULL;
    return after ? diff_two_views(request->arena, before, after) : NULL;
}

struct reply *get_diff(struct request *request)
{
    const char *first = parameter_text(request, "from");
    const char *second = parameter_text(request, "to");
    struct side from = {.view = parameter_text(request, "from_view")};
    struct side to = {.view = parameter_text(request, "to_view")};
    bool two_times = parameter_text(request, "from_at") || parameter_text(request, "to_at");
    bool by_view = from.view || to.view;
    if (first ? !second && !two_times && !by_view : second || by_view || !two_times)
        return reply_refusal(MHD_HTTP_BAD_REQUEST,
                             "say what to compare: from=NODE/DEVICE&to=NODE/DEVICE, "
                             "from=NODE&from_at=TIME, or from_at=TIME for the whole fleet");

    struct diff_query query = {0};
    query.limit = parameter_limit(request, 0);
    query.offset = parameter_offset(request, 0);
    if (!read_side(request, first, "from_at", &from) ||
        !read_side(request, second ? second : first, "to_at", &to))
        return NULL;
    if (from.device || to.device || by_view)
        return reply_document(request, compare_devices(request, &from, &to));
    if (first) {
        from.fleet = subject_nodes(request, &from.node, 1);
        to.fleet = subject_nodes(request, &to.node, 1);
    }
    return reply_document(request, diff_inventories(request->arena, from.fleet, to.fleet, &query));
}
