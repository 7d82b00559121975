/* What administrators do to nodes. Each change is stored before it takes effect. */
#include "client/base/error.h"
#include "client/snapshot/cordons.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"
#include "daemon/model/label_lines.h"

enum {
    REASON_LIMIT = 512
};

static const struct node_settings no_settings = {
    .cordon_reason = "", .labels = "", .device_cordons = ""};

static bool is_served(const struct name_entry *entry)
{
    const struct known_node *known = LIST_FIRST(&entry->nodes);
    while (known && !known->served)
        known = LIST_NEXT(known, of_entry);
    return known != NULL;
}

static struct name_entry *find_entry(struct fleet_state *state, const char *name,
                                     gpucap_error *error)
{
    struct name_entry *entry = map_get_text(&state->table.entries, name);
    if (entry && (is_served(entry) || !node_settings_are_blank(&entry->settings)))
        return entry;
    struct nearest nearest = {.wanted = name};
    const gpucap_inventory *inventory = state->fleet->inventory;
    for (size_t i = 0; i < inventory->node_count; i++)
        nearest_offer(&nearest, inventory->nodes[i]->name);
    if (nearest.best)
        error_set(error, GPUCAP_ERROR_NOT_FOUND, "no node is named '%.253s'; did you mean '%s'?",
                  name, nearest.best);
    else
        error_set(error, GPUCAP_ERROR_NOT_FOUND, "no node is named '%.253s'", name);
    return NULL;
}

static bool configure(struct fleet_state *state, struct name_entry *entry,
                      const struct node_settings *settings, gpucap_error *error)
{
    sql_begin(state->database->writer);
    setting_rows_put_node(state->database->writer, entry->name, settings);
    if (!state_commit(state, error))
        return false;
    node_table_configure(&state->table, entry, settings);
    state_settle(state);
    return true;
}

static bool is_cordoned_at_its_source(const struct name_entry *entry)
{
    const struct known_node *known = LIST_FIRST(&entry->nodes);
    while (known && !(known->served && known->served->reported->cordoned))
        known = LIST_NEXT(known, of_entry);
    return known != NULL;
}

/* `reason` is NULL to lift the cordon. */
static bool set_cordon(struct fleet_state *state, const char *node, const char *reason,
                       gpucap_error *error)
{
    struct name_entry *entry = find_entry(state, node, error);
    if (!entry)
        return false;
    if (!reason && !entry->settings.cordoned && is_cordoned_at_its_source(entry))
        return error_invalid(error, "%s was cordoned by the daemon that reports it; lift it there",
                             node);
    struct node_settings settings = entry->settings;
    settings.cordoned = reason != NULL;
    settings.cordon_reason = reason ? reason : "";
    return configure(state, entry, &settings, error);
}

bool state_check_reason(const char *reason, gpucap_error *error)
{
    if (strlen(reason) > REASON_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "a reason has at most %d bytes", REASON_LIMIT);
    return text_is_clean(reason) || error_invalid(error, "a reason must be one line of UTF-8 text");
}

bool state_cordon(struct fleet_state *state, const char *node, const char *reason,
                  gpucap_error *error)
{
    if (!reason)
        reason = "";
    if (!state_check_reason(reason, error))
        return false;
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

static bool has_cordon_from_its_source(struct arena *arena, const struct name_entry *entry,
                                       const char *device)
{
    const struct known_node *known = LIST_FIRST(&entry->nodes);
    while (known &&
           !(known->served && cordons_find(node_header(arena, known->served->reported), device)))
        known = LIST_NEXT(known, of_entry);
    return known != NULL;
}

/* `cordon` is a device and a reason, which is NULL to lift it. */
static bool edit_device_cordons(struct fleet_state *state, struct arena *arena,
                                struct name_entry *entry, const struct label *cordon,
                                gpucap_error *error)
{
    struct node_settings settings = entry->settings;
    settings.device_cordons = label_lines_edit(arena, settings.device_cordons, cordon, 1);
    if (!cordon->value && strcmp(settings.device_cordons, entry->settings.device_cordons) == 0 &&
        has_cordon_from_its_source(arena, entry, cordon->key))
        return error_invalid(error, "%s/%s was cordoned by a daemon that reports it; lift it there",
                             entry->name, cordon->key);
    size_t count;
    label_lines_split(arena, settings.device_cordons, &count);
    if (count > NODE_DEVICE_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "at most %d devices of a node can be cordoned",
                         NODE_DEVICE_LIMIT);
    return configure(state, entry, &settings, error);
}

static bool set_device_cordon(struct fleet_state *state, const char *node,
                              const struct label *cordon, gpucap_error *error)
{
    if (strchr(cordon->key, '='))
        return error_invalid(error,
                             "a device whose id has '=' cannot be cordoned; cordon its node");
    struct arena *arena = memory_arena();
    state_lock(state);
    struct name_entry *entry = find_entry(state, node, error);
    bool done = entry && edit_device_cordons(state, arena, entry, cordon, error);
    state_unlock(state);
    arena_free(arena);
    return done;
}

bool state_cordon_device(struct fleet_state *state, const char *node, const char *device,
                         const char *reason, gpucap_error *error)
{
    const struct label cordon = {device, reason ? reason : ""};
    return state_check_reason(cordon.value, error) &&
           set_device_cordon(state, node, &cordon, error);
}

bool state_uncordon_device(struct fleet_state *state, const char *node, const char *device,
                           gpucap_error *error)
{
    return set_device_cordon(state, node, &(struct label){device, NULL}, error);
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
    struct name_entry *entry = find_entry(state, node, error);
    bool done = false;
    if (entry) {
        struct node_settings settings = entry->settings;
        settings.labels = label_lines_edit(arena, settings.labels, labels, count);
        size_t total;
        label_lines_split(arena, settings.labels, &total);
        done = check_label_count(total, error) && configure(state, entry, &settings, error);
    }
    state_unlock(state);
    arena_free(arena);
    return done;
}

static bool is_stale(const struct known_node *known)
{
    return known->served && known->served->node->state == PB_NODE_STATE_STALE;
}

static bool can_forget(const struct known_node *known, gpucap_error *error)
{
    const char *name = known->entry->name;
    if (strcmp(known->served->source, SOURCE_IMPORT) == 0)
        return error_invalid(error, "%s is imported; take its file out of --import", name);
    if (strcmp(known->served->source, SOURCE_SELF) == 0)
        return error_invalid(error, "%s is this daemon's own node; cordon it instead", name);
    if (known->served->node->imported && !is_stale(known))
        return error_invalid(error, "%s is imported by a peer; take it out there", name);
    return true;
}

/* The known nodes that forgetting the name drops. `all` says whether none is left. */
static struct known_node **pick(struct arena *arena, const struct name_entry *entry, size_t *count,
                                bool *all)
{
    struct known_node *first = LIST_FIRST(&entry->nodes);
    bool any_stale = false;
    for (const struct known_node *known = first; known; known = LIST_NEXT(known, of_entry))
        any_stale |= is_stale(known);
    struct known_node **picked = NULL;
    *all = true;
    for (struct known_node *known = first; known; known = LIST_NEXT(known, of_entry)) {
        if (known->served && is_stale(known) == any_stale)
            ARENA_APPEND(arena, picked, *count, known);
        else if (known->served)
            *all = false;
    }
    return picked;
}

static bool forget(struct fleet_state *state, struct arena *arena, struct name_entry *entry,
                   gpucap_error *error)
{
    size_t count = 0;
    bool all;
    struct known_node **picked = pick(arena, entry, &count, &all);
    for (size_t i = 0; i < count; i++) {
        if (!can_forget(picked[i], error))
            return false;
    }
    struct sql *sql = state->database->writer;
    sql_begin(sql);
    for (size_t i = 0; i < count; i++)
        node_rows_forget(sql, entry->name, picked[i]->instance, picked[i]->served->node->probed_at);
    const struct node_settings *settings = all ? &no_settings : &entry->settings;
    setting_rows_put_node(sql, entry->name, settings);
    if (!state_commit(state, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        picked[i]->forgotten = true;
        picked[i]->forgotten_probe = picked[i]->served->node->probed_at;
    }
    node_table_configure(&state->table, entry, settings);
    state_settle(state);
    return true;
}

bool state_forget(struct fleet_state *state, const char *node, gpucap_error *error)
{
    struct arena *arena = memory_arena();
    state_lock(state);
    struct name_entry *entry = find_entry(state, node, error);
    bool done = entry && forget(state, arena, entry, error);
    state_unlock(state);
    arena_free(arena);
    return done;
}
