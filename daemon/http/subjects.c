#include "daemon/http/subjects.h"

#include "daemon/base/memory.h"
#include "daemon/http/parameters.h"

enum {
    /* Each is sought on every device of the fleet. */
    SELECTOR_LIMIT = 64
};

const gpucap_inventory *subject_fleet(struct request *request, const char *time_name,
                                      const char *node)
{
    struct fleet_state *state = request->backend->state;
    int64_t time = parameter_time(request, time_name);
    if (request_failed(request))
        return NULL;
    gpucap_inventory *inventory =
        time ? state_inventory_at(state, time, node, request->error) : state_inventory(state, NULL);
    inventory_give(request->arena, inventory);
    return inventory;
}

const gpucap_inventory *subject_nodes(struct request *request, const gpucap_node *const *nodes,
                                      size_t count)
{
    gpucap_inventory *inventory =
        memory_checked(inventory_new(request->backend->catalog, nodes, count, NULL, 0));
    inventory_give(request->arena, inventory);
    return inventory;
}

const gpucap_node *subject_node(struct request *request)
{
    const char *name = request->path_values[0];
    const gpucap_inventory *fleet = subject_fleet(request, "at", name);
    return fleet
               ? listing_find_node(fleet, name, parameter_text(request, "instance"), request->error)
               : NULL;
}

const struct view *subject_view(struct request *request)
{
    const gpucap_node *node = subject_node(request);
    return node ? listing_find_view(node, request->path_values[1], parameter_text(request, "view"),
                                    request->error)
                : NULL;
}

const gpucap_node *subject_own_node(struct request *request)
{
    const gpucap_node *node =
        request->backend->prober ? state_own_node(request->backend->state) : NULL;
    node_give(request->arena, node);
    return node;
}

/* Nothing is forwarded: the hub's credentials would then act for any caller. */
struct reply *subject_refer_elsewhere(struct request *request, const gpucap_node *node,
                                      const char *deed)
{
    const gpucap_node *own = subject_own_node(request);
    if (own && strcmp(own->name, node->name) == 0 && strcmp(own->instance, node->instance) == 0)
        return NULL;
    if (node->imported)
        return reply_refusal(MHD_HTTP_CONFLICT, "node '%s' was imported, so no daemon can %s",
                             node->name, deed);
    const char *peer = state_node_peer(request->backend->state, request->arena, node->name);
    return reply_refusal(MHD_HTTP_MISDIRECTED_REQUEST,
                         "only node '%s' can %s; send this request to %s", node->name, deed,
                         peer ? peer : "that node's gpucapd");
}

static size_t count_words(const char *text)
{
    size_t count = 0;
    for (; text && *(text += strspn(text, " \t")); text += strcspn(text, " \t"))
        count++;
    return count;
}

struct listing_query subject_selection(struct request *request)
{
    struct text_list labels = parameter_list(request, "label");
    struct listing_query query = {
        .node = parameter_text(request, "node"),
        .search = parameter_text(request, "search"),
        .labels = labels.items,
        .label_count = labels.count,
        .sort = parameter_text(request, "sort"),
    };
    if (labels.count + count_words(query.search) > SELECTOR_LIMIT) {
        parameter_refuse(request, labels.count > SELECTOR_LIMIT ? "label" : "search",
                         "more than the limit of %d words and labels", SELECTOR_LIMIT);
        query = (struct listing_query){0};
    }
    query.states = parameter_choices(request, "state", &PbNodeState_DESCRIPTOR);
    query.healths = parameter_choices(request, "health", &PbHealth_DESCRIPTOR);
    query.slow = parameter_switch(request, "slow", false);
    query.limit = parameter_limit(request, 0);
    query.offset = parameter_offset(request, 0);
    return query;
}
