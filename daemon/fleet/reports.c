/* What comes into the fleet state: this node's probes, imports, and other daemons' news. */
#include <stdio.h>

#include "client/base/error.h"
#include "client/input/load.h"
#include "client/snapshot/cordons.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"

/* Makes `nodes` all that a source of this daemon's own reports. */
static void replace_nodes(struct fleet_state *state, const char *source, struct arena *scratch,
                          const gpucap_node *const *nodes, size_t count, int64_t age_ms)
{
    struct node_news *news = ARENA_ARRAY(scratch, struct node_news, count);
    for (size_t i = 0; i < count; i++)
        news[i] = (struct node_news){
            .name = nodes[i]->name,
            .instance = nodes[i]->instance,
            .node = nodes[i],
            .has_age = true,
            .probe_age_ms = age_ms,
        };
    struct fleet_changes changes = {.reset = true, .news = news, .count = count};
    node_table_take_news(&state->table, node_table_source(&state->table, source), &changes);
    state_settle(state);
}

bool state_publish(struct fleet_state *state, const PbSnapshot *snapshot, int64_t age_ms,
                   gpucap_error *error)
{
    if (snapshot->n_nodes != 1)
        return error_invalid(error, "a probe describes one node, not %zu", snapshot->n_nodes);
    PbNode node = *snapshot->nodes[0];
    if (!*node.instance)
        node.instance = (char *)state_instance(state);
    PbSnapshot own = *snapshot;
    own.nodes = (PbNode *[]){&node};

    struct node_list list = {.arena = memory_arena(), .pool = state->pool};
    bool loaded = snapshot_load_message(&list, &own, error);
    if (loaded) {
        state_lock(state);
        replace_nodes(state, SOURCE_SELF, list.arena, list.nodes, list.count, age_ms);
        state_unlock(state);
    }
    arena_free(list.arena);
    return loaded;
}

static size_t count_named(const gpucap_node *const *nodes, size_t count, const char *name)
{
    size_t named = 0;
    for (size_t i = 0; i < count; i++)
        named += strcmp(nodes[i]->name, name) == 0;
    return named;
}

/* The instance under which the name is imported now, if there is just one. */
static const char *imported_instance(const struct node_table *table, const char *name)
{
    const struct name_entry *entry = map_get_text(&table->entries, name);
    const struct known_node *known = entry ? LIST_FIRST(&entry->nodes) : NULL;
    bool sole = known && known->served && !LIST_NEXT(known, of_entry);
    return sole && strcmp(known->served->source, SOURCE_IMPORT) == 0 ? known->instance : NULL;
}

static const gpucap_node *as_import(struct fleet_state *state, const gpucap_node *const *nodes,
                                    size_t count, const gpucap_node *node)
{
    struct arena *scratch = memory_arena();
    PbNode *message = node_message(scratch, node);
    /* A report's instance follows from its content, and an updated file is no new node. */
    const char *earlier = node->imported ? imported_instance(&state->table, node->name) : NULL;
    if (earlier && strcmp(earlier, node->instance) != 0 &&
        count_named(nodes, count, node->name) == 1)
        message->instance = (char *)earlier;
    /* Also a node from a snapshot file, or hubs would wait for its next probe. */
    message->imported = true;
    const gpucap_node *import = memory_checked((void *)node_new(state->pool, message, NULL));
    arena_free(scratch);
    return import;
}

/* Two files may hold one node, and only the later is kept. */
static void share_cordons(const gpucap_node **nodes, size_t count)
{
    for (size_t from = 0; from < count; from++) {
        for (size_t to = from + 1; to < count && cordons_any(nodes[from]); to++) {
            if (strcmp(nodes[to]->name, nodes[from]->name) != 0 ||
                strcmp(nodes[to]->instance, nodes[from]->instance) != 0)
                continue;
            const gpucap_node *joined = cordons_join(nodes[to], nodes[from], NULL);
            node_release(nodes[to]);
            nodes[to] = memory_checked((void *)joined);
        }
    }
}

void state_import(struct fleet_state *state, const gpucap_node *const *nodes, size_t node_count,
                  const char *const *problems, size_t problem_count)
{
    struct arena *arena = memory_arena();
    const char **copies = ARENA_ARRAY(arena, const char *, problem_count);
    for (size_t i = 0; i < problem_count; i++)
        copies[i] = arena_text(arena, problems[i]);
    struct arena *scratch = memory_arena();
    const gpucap_node **imports = ARENA_ARRAY(scratch, const gpucap_node *, node_count);

    state_lock(state);
    for (size_t i = 0; i < node_count; i++)
        imports[i] = as_import(state, nodes, node_count, nodes[i]);
    share_cordons(imports, node_count);
    state->fleet_due = problem_count || state->problem_count;
    arena_free(state->problem_arena);
    state->problem_arena = arena;
    state->problems = copies;
    state->problem_count = problem_count;
    replace_nodes(state, SOURCE_IMPORT, scratch, imports, node_count, 0);
    state_unlock(state);

    for (size_t i = 0; i < node_count; i++)
        node_release(imports[i]);
    arena_free(scratch);
}

struct source_summary state_report(struct fleet_state *state, const char *source,
                                   const struct fleet_changes *changes)
{
    state_lock(state);
    struct source *reporter = node_table_source(&state->table, source);
    node_table_take_news(&state->table, reporter, changes);
    struct source_summary summary = {.node_count = reporter->copy_count};
    if (summary.node_count == 1)
        snprintf(summary.node, sizeof summary.node, "%s",
                 LIST_FIRST(&reporter->copies)->node->name);
    state_unlock(state);
    return summary;
}

void state_report_silence(struct fleet_state *state, const char *source)
{
    state_lock(state);
    node_table_lose_contact(&state->table, node_table_source(&state->table, source));
    state_unlock(state);
}

void state_report_peers(struct fleet_state *state, const struct peer_entry *peers, size_t count)
{
    struct arena *arena = memory_arena();
    struct node_table *table = &state->table;
    struct map listed = {.arena = arena};
    state_lock(state);
    for (size_t i = 0; i < count; i++) {
        struct source *source = node_table_source(table, peers[i].url);
        node_table_label_source(table, source, peers[i].labels);
        map_put_text(&listed, source->name, source);
    }
    struct source **unlisted = NULL;
    size_t unlisted_count = 0;
    size_t cursor = 0;
    for (struct source *source; (source = map_next(&table->sources, &cursor));) {
        if (source_is_peer(source->name) && !map_get_text(&listed, source->name))
            ARENA_APPEND(arena, unlisted, unlisted_count, source);
    }
    for (size_t i = 0; i < unlisted_count; i++)
        node_table_drop_source(table, unlisted[i]);
    state_unlock(state);
    arena_free(arena);
}

static int by_url(const void *left, const void *right)
{
    return strcmp(((const struct peer_entry *)left)->url, ((const struct peer_entry *)right)->url);
}

struct peer_entry *state_known_peers(struct fleet_state *state, struct arena *arena, size_t *count)
{
    struct peer_entry *peers = NULL;
    *count = 0;
    size_t cursor = 0;
    state_lock(state);
    for (const struct source *source; (source = map_next(&state->table.sources, &cursor));) {
        struct peer_entry peer = {arena_text(arena, source->name),
                                  arena_text(arena, source->labels)};
        if (source_is_peer(source->name))
            ARENA_APPEND(arena, peers, *count, peer);
    }
    state_unlock(state);
    if (peers)
        qsort(peers, *count, sizeof *peers, by_url);
    return peers;
}
