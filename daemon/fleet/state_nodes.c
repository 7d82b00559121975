/* What administrators do to nodes. Each change is stored before it takes effect. */
#include "client/base/error.h"
#include "daemon/fleet/label_lines.h"
#include "daemon/fleet/memory.h"
#include "daemon/fleet/state_internal.h"

enum {
    CORDON_REASON_LIMIT = 512
};

static const struct node_settings no_settings = {.cordon_reason = "", .labels = ""};

static bool is_served(const struct group *group)
{
    const struct record *record = LIST_FIRST(&group->records);
    while (record && !record->served)
        record = LIST_NEXT(record, of_group);
    return record != NULL;
}

static struct group *find_group(struct fleet_state *state, const char *name, gpucap_error *error)
{
    struct group *group = map_get_text(&state->roster.groups, name);
    if (group && (is_served(group) || group->settings.cordoned || *group->settings.labels))
        return group;
    struct nearest nearest = {.wanted = name};
    const gpucap_inventory *inventory = state->edition->inventory;
    for (size_t i = 0; i < inventory->node_count; i++)
        nearest_offer(&nearest, inventory->nodes[i]->name);
    if (nearest.best)
        error_set(error, GPUCAP_ERROR_NOT_FOUND, "no node is named '%.253s'; did you mean '%s'?",
                  name, nearest.best);
    else
        error_set(error, GPUCAP_ERROR_NOT_FOUND, "no node is named '%.253s'", name);
    return NULL;
}

static bool configure(struct fleet_state *state, struct group *group,
                      const struct node_settings *settings, gpucap_error *error)
{
    sql_begin(state->database->writer);
    setting_rows_put_node(state->database->writer, group->name, settings);
    if (!state_commit(state, error))
        return false;
    roster_configure(&state->roster, group, settings);
    state_settle(state);
    return true;
}

static bool is_cordoned_at_its_source(const struct group *group)
{
    const struct record *record = LIST_FIRST(&group->records);
    while (record && !(record->served && record->served->reported->cordoned))
        record = LIST_NEXT(record, of_group);
    return record != NULL;
}

/* `reason` is NULL to lift the cordon. */
static bool set_cordon(struct fleet_state *state, const char *node, const char *reason,
                       gpucap_error *error)
{
    struct group *group = find_group(state, node, error);
    if (!group)
        return false;
    if (!reason && !group->settings.cordoned && is_cordoned_at_its_source(group))
        return error_invalid(error, "%s was cordoned by the daemon that reports it; lift it there",
                             node);
    struct node_settings settings = group->settings;
    settings.cordoned = reason != NULL;
    settings.cordon_reason = reason ? reason : "";
    return configure(state, group, &settings, error);
}

bool state_cordon(struct fleet_state *state, const char *node, const char *reason,
                  gpucap_error *error)
{
    if (!reason)
        reason = "";
    if (strlen(reason) > CORDON_REASON_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "a cordon's reason has at most %d bytes",
                         CORDON_REASON_LIMIT);
    if (!text_is_clean(reason))
        return error_invalid(error, "a cordon's reason must be one line of UTF-8 text");
    state_lock(state);
    bool done = set_cordon(state, node, reason, error);
    state_unlock(state);
    return done;
}

bool state_uncordon(struct fleet_state *state, const char *node, gpucap_error *error)
{
    state_lock(state);
    bool done = set_cordon(state, node, NULL, error);
    state_unlock(state);
    return done;
}

static bool check_label_count(size_t count, gpucap_error *error)
{
    return count <= LABEL_COUNT_LIMIT ||
           error_set(error, GPUCAP_ERROR_LIMIT, "at most %d labels can be set on a node",
                     LABEL_COUNT_LIMIT);
}

bool state_label(struct fleet_state *state, const char *node, const struct label *labels,
                 size_t count, gpucap_error *error)
{
    if (!check_label_count(count, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!label_check(&labels[i], error))
            return false;
    }
    struct arena *arena = memory_arena();
    state_lock(state);
    struct group *group = find_group(state, node, error);
    bool done = false;
    if (group) {
        struct node_settings settings = group->settings;
        settings.labels = label_lines_edit(arena, settings.labels, labels, count);
        size_t total;
        label_lines_split(arena, settings.labels, &total);
        done = check_label_count(total, error) && configure(state, group, &settings, error);
    }
    state_unlock(state);
    arena_free(arena);
    return done;
}

static bool is_stale(const struct record *record)
{
    return record->served && record->served->node->state == PB_NODE_STATE_STALE;
}

static bool can_forget(const struct record *record, gpucap_error *error)
{
    const char *name = record->group->name;
    if (strcmp(record->served->source, SOURCE_IMPORT) == 0)
        return error_invalid(error, "%s is imported; take its file out of --import", name);
    if (strcmp(record->served->source, SOURCE_SELF) == 0)
        return error_invalid(error, "%s is this daemon's own node; cordon it instead", name);
    if (record->served->node->imported && !is_stale(record))
        return error_invalid(error, "%s is imported by a peer; take it out there", name);
    return true;
}

/* The records that forgetting the name drops. `all` says whether none is left. */
static struct record **pick(struct arena *arena, const struct group *group, size_t *count,
                            bool *all)
{
    struct record *first = LIST_FIRST(&group->records);
    bool any_stale = false;
    for (const struct record *record = first; record; record = LIST_NEXT(record, of_group))
        any_stale |= is_stale(record);
    struct record **picked = NULL;
    *all = true;
    for (struct record *record = first; record; record = LIST_NEXT(record, of_group)) {
        if (record->served && is_stale(record) == any_stale)
            ARENA_APPEND(arena, picked, *count, record);
        else if (record->served)
            *all = false;
    }
    return picked;
}

static bool forget(struct fleet_state *state, struct arena *arena, struct group *group,
                   gpucap_error *error)
{
    size_t count = 0;
    bool all;
    struct record **picked = pick(arena, group, &count, &all);
    for (size_t i = 0; i < count; i++) {
        if (!can_forget(picked[i], error))
            return false;
    }
    struct sql *sql = state->database->writer;
    sql_begin(sql);
    for (size_t i = 0; i < count; i++)
        node_rows_forget(sql, group->name, picked[i]->instance, picked[i]->served->node->probed_at);
    const struct node_settings *settings = all ? &no_settings : &group->settings;
    setting_rows_put_node(sql, group->name, settings);
    if (!state_commit(state, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        picked[i]->forgotten = true;
        picked[i]->forgotten_probe = picked[i]->served->node->probed_at;
    }
    roster_configure(&state->roster, group, settings);
    state_settle(state);
    return true;
}

bool state_forget(struct fleet_state *state, const char *node, gpucap_error *error)
{
    struct arena *arena = memory_arena();
    state_lock(state);
    struct group *group = find_group(state, node, error);
    bool done = group && forget(state, arena, group, error);
    state_unlock(state);
    arena_free(arena);
    return done;
}
