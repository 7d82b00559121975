/* What comes into the fleet state: this node's probes, imports, and other daemons' news. */
#include <stdio.h>

#include "client/base/error.h"
#include "client/snapshot/snapshot.h"
#include "daemon/fleet/memory.h"
#include "daemon/fleet/state_internal.h"

/* Makes `nodes`, as of now, all that a source of this daemon's own offers. */
static void replace_nodes(struct fleet_state *state, const char *source, struct arena *scratch,
                          const gpucap_node *const *nodes, size_t count)
{
    struct node_news *news = ARENA_ARRAY(scratch, struct node_news, count);
    for (size_t i = 0; i < count; i++)
        news[i] = (struct node_news){
            .name = nodes[i]->name,
            .instance = nodes[i]->instance,
            .node = nodes[i],
            .has_age = true,
        };
    struct fleet_changes changes = {.reset = true, .news = news, .count = count};
    roster_take_news(&state->roster, roster_source(&state->roster, source), &changes);
    state_settle(state);
}

bool state_publish(struct fleet_state *state, const PbSnapshot *snapshot, gpucap_error *error)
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
        replace_nodes(state, SOURCE_SELF, list.arena, list.nodes, list.count);
        state_unlock(state);
    }
    arena_free(list.arena);
    return loaded;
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
    for (size_t i = 0; i < node_count; i++) {
        /* Also a node from a snapshot file, or hubs would wait for its next probe. */
        PbNode *message = node_message(scratch, nodes[i]);
        message->imported = true;
        imports[i] = memory_checked(node_new(state->pool, message, NULL));
    }

    state_lock(state);
    state->edition_due = problem_count || state->problem_count;
    arena_free(state->problem_arena);
    state->problem_arena = arena;
    state->problems = copies;
    state->problem_count = problem_count;
    replace_nodes(state, SOURCE_IMPORT, scratch, imports, node_count);
    state_unlock(state);

    for (size_t i = 0; i < node_count; i++)
        node_release(imports[i]);
    arena_free(scratch);
}

struct source_summary state_report(struct fleet_state *state, const char *source,
                                   const struct fleet_changes *changes)
{
    state_lock(state);
    struct source *reporter = roster_source(&state->roster, source);
    roster_take_news(&state->roster, reporter, changes);
    struct source_summary summary = {.node_count = reporter->offer_count};
    if (summary.node_count == 1)
        snprintf(summary.node, sizeof summary.node, "%s",
                 LIST_FIRST(&reporter->offers)->node->name);
    state_unlock(state);
    return summary;
}

void state_report_silence(struct fleet_state *state, const char *source)
{
    state_lock(state);
    roster_lose_contact(&state->roster, roster_source(&state->roster, source));
    state_unlock(state);
}

void state_report_peers(struct fleet_state *state, const struct peer_entry *peers, size_t count)
{
    struct arena *arena = memory_arena();
    struct roster *roster = &state->roster;
    struct map listed = {.arena = arena};
    state_lock(state);
    for (size_t i = 0; i < count; i++) {
        struct source *source = roster_source(roster, peers[i].url);
        roster_label_source(roster, source, peers[i].labels);
        map_put_text(&listed, source->name, source);
    }
    struct source **unlisted = NULL;
    size_t unlisted_count = 0;
    size_t cursor = 0;
    for (struct source *source; (source = map_next(&roster->sources, &cursor));) {
        if (source_is_peer(source->name) && !map_get_text(&listed, source->name))
            ARENA_APPEND(arena, unlisted, unlisted_count, source);
    }
    for (size_t i = 0; i < unlisted_count; i++)
        roster_drop_source(roster, unlisted[i]);
    state_unlock(state);
    arena_free(arena);
}
