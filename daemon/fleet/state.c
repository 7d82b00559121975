/* Opening and closing the fleet state, and reading its present. */
#include <stdarg.h>
#include <stdio.h>
#include <sys/random.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"
#include "daemon/history/restore.h"
#include "db/schema.h"

#define DEFAULT_STALE_AFTER_MS (INT64_C(15) * 60 * 1000)
#define DEFAULT_RETENTION_MS (INT64_C(90) * 24 * 3600 * 1000)

enum {
    LOG_LINE_SIZE = 2048
};

void state_log(const struct fleet_state *state, enum state_log_level level, const char *format, ...)
{
    if (!state->params.log)
        return;
    char text[LOG_LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    char line[LOG_LINE_SIZE];
    text_clean_into(line, sizeof line, text, sizeof text);
    state->params.log(state->params.context, level, line);
}

static struct fleet_state *state_new(const struct state_params *params)
{
    struct fleet_state *state = MEMORY_NEW(struct fleet_state);
    state->params = *params;
    if (params->stale_after_ms <= 0)
        state->params.stale_after_ms = DEFAULT_STALE_AFTER_MS;
    if (params->retention_ms == 0)
        state->params.retention_ms = DEFAULT_RETENTION_MS;
    state->pool = memory_checked(pool_new(params->catalog));
    state->table.pool = state->pool;
    state->table.stale_after_ms = state->params.stale_after_ms;
    state->merge.table = &state->table;

    pthread_mutex_init(&state->lock, NULL);
    pthread_mutex_init(&state->fleet_lock, NULL);
    pthread_rwlock_init(&state->workload_lock, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&state->wake, &steady);
    pthread_condattr_destroy(&steady);
    return state;
}

/* A workload may name facts that only the stored nodes know. */
static gpucap_inventory *stored_inventory(struct fleet_state *state, struct arena *arena)
{
    const gpucap_node **nodes = NULL;
    size_t count = 0;
    size_t cursor = 0;
    for (const struct name_entry *entry; (entry = map_next(&state->table.entries, &cursor));) {
        for (const struct known_node *known = LIST_FIRST(&entry->nodes); known;
             known = LIST_NEXT(known, of_entry)) {
            if (known->served)
                ARENA_APPEND(arena, nodes, count, known->served->node);
        }
    }
    return memory_checked(inventory_new(state->params.catalog, nodes, count, NULL, 0));
}

static void restore_workloads(struct fleet_state *state)
{
    struct arena *arena = memory_arena();
    const PbWorkloadList *list = setting_rows_workloads(state->database->writer, arena);
    gpucap_inventory *inventory = stored_inventory(state, arena);
    for (size_t i = 0; i < list->n_workloads && i < WORKLOAD_LIMIT; i++) {
        struct saved_workload *workload = saved_workload_new(inventory, list->workloads[i], NULL);
        if (!workload->requirement)
            state_log(state, STATE_LOG_WARNING,
                      "the workload %s matches nothing until it is saved again: %s",
                      workload->definition->name, workload->definition->problem);
        workload_set_put(&state->workloads, workload);
    }
    inventory_release(inventory);
    arena_free(arena);
}

static bool start(struct fleet_state *state, gpucap_error *error)
{
    if (getrandom(&state->table.id, sizeof state->table.id, 0) < 0)
        return error_errno(error, "cannot get a random number");
    state->database = database_open(state->params.database, error);
    if (!state->database)
        return false;
    restore_node_table(state->database->writer, &state->merge);
    restore_workloads(state);
    state->timeline = timeline_open(state->database->writer);
    if (!sql_finish(state->database->writer, error))
        return error_prefix(error, "cannot use the database %s", state->params.database);

    state_resume(state);
    if (state->params.no_own_node)
        node_table_drop_source(&state->table, node_table_source(&state->table, SOURCE_SELF));
    state->fleet_due = true;
    state_settle(state);
    state->announcement_due = false;
    state->running = pthread_create(&state->worker, NULL, state_work, state) == 0;
    return state->running || error_set(error, GPUCAP_ERROR_SYSTEM, "cannot start a thread");
}

struct fleet_state *state_open(const struct state_params *params, gpucap_error *error)
{
    struct fleet_state *state = state_new(params);
    if (start(state, error))
        return state;
    state_close(state);
    return NULL;
}

void state_close(struct fleet_state *state)
{
    if (!state)
        return;
    if (state->running) {
        pthread_mutex_lock(&state->lock);
        state->stopping = true;
        pthread_cond_signal(&state->wake);
        pthread_mutex_unlock(&state->lock);
        pthread_join(state->worker, NULL);
        state_settle(state);
        state_save_timeline(state);
    }
    served_fleet_release(state->fleet);
    workload_set_clear(&state->workloads);
    merge_clear(&state->merge);
    node_table_clear(&state->table);
    arena_free(state->problem_arena);
    arena_free(state->workload_problem_arena);
    timeline_free(state->timeline);
    database_close(state->database);
    pool_free(state->pool);
    pthread_cond_destroy(&state->wake);
    pthread_rwlock_destroy(&state->workload_lock);
    pthread_mutex_destroy(&state->fleet_lock);
    pthread_mutex_destroy(&state->lock);
    free(state);
}

const char *state_instance(const struct fleet_state *state)
{
    return state->database->instance;
}

struct pool *state_pool(const struct fleet_state *state)
{
    return state->pool;
}

int64_t state_stale_after(const struct fleet_state *state)
{
    return state->params.stale_after_ms;
}

const struct served_fleet *state_served_fleet(struct fleet_state *state)
{
    pthread_mutex_lock(&state->fleet_lock);
    const struct served_fleet *fleet = served_fleet_retain(state->fleet);
    pthread_mutex_unlock(&state->fleet_lock);
    return fleet;
}

uint64_t state_generation(struct fleet_state *state)
{
    pthread_mutex_lock(&state->fleet_lock);
    uint64_t generation = state->generation;
    pthread_mutex_unlock(&state->fleet_lock);
    return generation;
}

gpucap_inventory *state_inventory(struct fleet_state *state, uint64_t *generation)
{
    pthread_mutex_lock(&state->fleet_lock);
    gpucap_inventory *inventory = inventory_retain(state->fleet->inventory);
    if (generation)
        *generation = state->generation;
    pthread_mutex_unlock(&state->fleet_lock);
    return inventory;
}

const gpucap_node *state_own_node(struct fleet_state *state)
{
    const struct served_fleet *fleet = state_served_fleet(state);
    const gpucap_node *node = fleet->own ? node_retain(fleet->own->node) : NULL;
    served_fleet_release(fleet);
    return node;
}

int64_t state_node_age(struct fleet_state *state, const gpucap_node *node)
{
    const struct served_fleet *fleet = state_served_fleet(state);
    const struct served_node *served = served_fleet_find(fleet, node->name, node->instance);
    int64_t age = served ? served_fleet_age(served) : -1;
    served_fleet_release(fleet);
    return age;
}

const char *state_node_peer(struct fleet_state *state, struct arena *arena, const char *node)
{
    const struct served_fleet *fleet = state_served_fleet(state);
    const struct served_node *served = served_fleet_find(fleet, node, NULL);
    const char *url =
        served && source_is_peer(served->source) ? arena_text(arena, served->source) : NULL;
    served_fleet_release(fleet);
    return url;
}

struct map state_conflicting_sources(struct fleet_state *state, struct arena *arena)
{
    struct map sources = {.arena = arena};
    const struct served_fleet *fleet = state_served_fleet(state);
    for (size_t i = 0; i < fleet->inventory->node_count; i++) {
        if (!fleet->served[i]->overlay.conflicting)
            continue;
        char *source = arena_text(arena, fleet->served[i]->source);
        map_put_text(&sources, source, source);
    }
    served_fleet_release(fleet);
    return sources;
}

PbFleetUpdate *state_update(struct fleet_state *state, struct arena *arena, const char *cursor)
{
    const struct served_fleet *fleet = state_served_fleet(state);
    PbFleetUpdate *update = served_fleet_update(fleet, arena, cursor);
    served_fleet_release(fleet);
    return update;
}

bool state_update_is_empty(const PbFleetUpdate *update)
{
    return !update->reset && !update->n_nodes && !update->n_removed;
}

const struct capability_set *state_capability_set(struct fleet_state *state,
                                                  const uint8_t hash[HASH_SIZE])
{
    return pool_find_set(state->pool, hash);
}

PbStoreStatus *state_store_status(struct fleet_state *state, struct arena *arena)
{
    PbStoreStatus *status = PB_NEW(arena, PbStoreStatus);
    pthread_mutex_lock(&state->fleet_lock);
    status->writable = !state->unwritable;
    status->problem = arena_text(arena, state->unwritable ? state->store_error.message : "");
    status->unsaved_nodes = state->unsaved_count;
    pthread_mutex_unlock(&state->fleet_lock);
    status->size_bytes = database_size(state->database);
    status->schema_version = schema_version;
    return status;
}
