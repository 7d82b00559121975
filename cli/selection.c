#include "cli/selection.h"

#include <stdio.h>
#include <string.h>

#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "client/input/load.h"

const struct option selection_options[] = {
    {"node", OPTION_TEXT, "NAME", "Only this node"},
    {"search", OPTION_TEXT, "WORDS",
     "Only what has all these words in a name, id, label or driver"},
    {"label", OPTION_LIST, "KEY[=VALUE]", "Only nodes with this label; repeatable"},
    {"state", OPTION_LIST, "STATE",
     "Only nodes that are ok, degraded, failed or stale; repeatable"},
    {"health", OPTION_LIST, "HEALTH",
     "Only devices that are passed, degraded, failed, inconclusive or unvalidated; repeatable"},
    {"slow", OPTION_SWITCH, NULL, "Only devices that measure far below the others of their kind"},
    {0},
};

const struct option page_options[] = {
    {"limit", OPTION_NUMBER, "N", "Give at most N rows (default all)"},
    {"offset", OPTION_NUMBER, "N", "Skip the first N"},
    {0},
};

static _Noreturn void fail_word(const struct call *call, const char *option, const char *word,
                                const ProtobufCEnumDescriptor *type)
{
    struct buffer known = {.arena = call->arena};
    for (unsigned i = 1; i < type->n_values; i++)
        buffer_printf(&known, "%s%s", i > 1 ? "|" : "",
                      message_enum_word(type, type->values[i].value).text);
    fail_usage(call, "--%s takes %s, not '%s'", option, known.data, word);
}

/* A bit for each enum value that the option names. */
static uint32_t enum_bits(const struct call *call, const char *option,
                          const ProtobufCEnumDescriptor *type)
{
    size_t count;
    char **words = option_words(call, option, &count);
    uint32_t bits = 0;
    for (size_t i = 0; i < count; i++) {
        int value;
        if (!message_enum_value(type, words[i], &value))
            fail_word(call, option, words[i], type);
        bits |= 1U << value;
    }
    return bits;
}

struct listing_query selection_query(const struct call *call, const gpucap_inventory *inventory)
{
    struct listing_query query = {
        .node = option_text(call, "node"),
        .search = option_text(call, "search"),
        .states = enum_bits(call, "state", &PbNodeState_DESCRIPTOR),
        .healths = enum_bits(call, "health", &PbHealth_DESCRIPTOR),
        .slow = option_given(call, "slow"),
        .sort = option_text(call, "sort"),
        .offset = option_number(call, "offset", 0),
        .limit = option_number(call, "limit", 0),
    };
    query.labels = (const char *const *)option_list(call, "label", &query.label_count);
    gpucap_error error;
    if (query.node && !listing_find_node(inventory, query.node, NULL, &error))
        fail("%s", error.message);
    return query;
}

void selection_report_page(const char *noun, size_t shown, size_t total, size_t next_offset)
{
    fflush(stdout);
    if (next_offset)
        fprintf(stderr, "Showing %zu of %zu %s; --offset %zu gives the next.\n", shown, total, noun,
                next_offset);
    else if (!shown && total)
        fprintf(stderr, "The offset is past the end; the number of %s is %zu.\n", noun, total);
    else if (!shown)
        fprintf(stderr, "No %s.\n", noun);
}

static bool fetch_node(struct call *call, struct node_list *list, const char *name,
                       const char *instance, const char *time, gpucap_error *error)
{
    struct buffer path = daemon_path(call, "/v1/nodes/", name, "/snapshot");
    daemon_add_parameter(&path, "instance", instance);
    daemon_add_parameter(&path, "at", time);
    struct exchange_reply reply;
    return daemon_transfer(call, &(struct exchange_request){.path = path.data}, &reply, error) &&
           snapshot_load_bytes(list, reply.data, reply.size, name, error);
}

static const gpucap_inventory *fetch_past_fleet(struct call *call, const char *time)
{
    struct buffer path = daemon_path(call, "/v1/nodes", NULL, "");
    daemon_add_parameter(&path, "at", time);
    const PbNodeList *rows = DAEMON_GET(call, PbNodeList, path.data);
    /* Each node is a request of its own, capability sets and all. */
    if (rows->next_offset)
        fail("the past of more than %zu nodes is not fetched, and there were %u; name one node, or "
             "see 'gpucap history'",
             rows->n_nodes, rows->total);
    struct node_list list = sources_new_list(call);
    for (size_t i = 0; i < rows->n_nodes; i++) {
        const PbNodeRow *row = rows->nodes[i];
        gpucap_error error;
        if (!fetch_node(call, &list, row->name, row->conflicting ? row->instance : NULL, time,
                        &error))
            sources_fail(call, &error);
    }
    return sources_from_list(call, &list);
}

const gpucap_inventory *selection_inventory(struct call *call, const char *name, const char *time)
{
    if (name && (time || daemon_is_the_source(call))) {
        struct node_list list = sources_new_list(call);
        const char *node = arena_copy(call->arena, name, strcspn(name, "/"));
        gpucap_error error;
        if (fetch_node(call, &list, node, NULL, time, &error))
            return sources_from_list(call, &list);
        /* A name that is no node's may be a device's. */
        if (error.code != GPUCAP_ERROR_NOT_FOUND || strchr(name, '/'))
            sources_fail(call, &error);
    }
    return time ? fetch_past_fleet(call, time) : sources_inventory(call);
}

struct selected selection_resolve(const struct call *call, const gpucap_inventory *inventory,
                                  const char *name)
{
    char *device = arena_text(call->arena, name);
    gpucap_error error;
    const gpucap_node *node = listing_find_node(inventory, strsep(&device, "/"), NULL, &error);
    if (node && !device)
        return (struct selected){node, NULL};
    const struct view *view = NULL;
    if (node)
        view = listing_find_view(node, device, NULL, &error);
    else if (inventory->node_count == 1)
        view = listing_find_view(inventory->nodes[0], name, NULL, NULL);
    if (!view)
        fail("%s", error.message);
    return (struct selected){view->device->node, view->device};
}

static void add_view(const struct call *call, struct views *views, const gpucap_node *node,
                     const char *device)
{
    gpucap_error error;
    const struct view *view = listing_find_view(node, device, option_text(call, "view"), &error);
    if (!view)
        fail("%s", error.message);
    ARENA_APPEND(call->arena, views->items, views->count, view);
}

static void add_node(const struct call *call, struct views *views, const gpucap_node *node)
{
    for (size_t i = 0; i < node->device_count; i++)
        add_view(call, views, node, node->devices[i].id);
}

struct views selection_views(const struct call *call, const gpucap_inventory *inventory,
                             const char *name)
{
    struct views views = {0};
    if (!name) {
        for (size_t i = 0; i < inventory->node_count; i++)
            add_node(call, &views, inventory->nodes[i]);
        return views;
    }
    struct selected selected = selection_resolve(call, inventory, name);
    if (selected.device)
        add_view(call, &views, selected.node, selected.device->id);
    else
        add_node(call, &views, selected.node);
    return views;
}

const struct view *selection_view(const struct call *call, const gpucap_inventory *inventory,
                                  const char *name)
{
    struct views views = selection_views(call, inventory, name);
    if (!views.count)
        fail("%s has no device", name ? name : "the fleet");
    if (views.count > 1)
        fail("%s has %zu devices; name one, such as '%s/%s'", name ? name : "the fleet",
             views.count, views.items[0]->device->node->name, views.items[0]->device->id);
    return views.items[0];
}
