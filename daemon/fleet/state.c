/* Opening and closing the fleet state, and reading its present. */
#include <stdarg.h>
#include <stdio.h>
#include <sys/random.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/fleet/memory.h"
#include "daemon/fleet/restore.h"
#include "daemon/fleet/state_internal.h"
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
    state->roster.pool = state->pool;
    state->roster.stale_after_ms = state->params.stale_after_ms;
    state->review.roster = &state->roster;

    pthread_mutex_init(&state->lock, NULL);
    pthread_mutex_init(&state->edition_lock, NULL);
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
    for (const struct group *group; (group = map_next(&state->roster.groups, &cursor));) {
        for (const struct record *record = LIST_FIRST(&group->records); record;
             record = LIST_NEXT(record, of_group)) {
            if (record->served)
                ARENA_APPEND(arena, nodes, count, record->served->node);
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
    if (getrandom(&state->roster.id, sizeof state->roster.id, 0) < 0)
        return error_errno(error, "cannot get a random number");
    state->database = database_open(state->params.database, error);
    if (!state->database)
        return false;
    restore_roster(state->database->writer, &state->review);
    restore_workloads(state);
    if (!sql_finish(state->database->writer, error))
        return error_prefix(error, "cannot use the database %s", state->params.database);

    if (state->params.no_own_node)
        roster_drop_source(&state->roster, roster_source(&state->roster, SOURCE_SELF));
    state->edition_due = true;
    state_settle(state);
    state->announcement_due = false;
    state->running = pthread_create(&state->keeper, NULL, state_keep, state) == 0;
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
        pthread_join(state->keeper, NULL);
        state_settle(state);
    }
    edition_release(state->edition);
    workload_set_clear(&state->workloads);
    review_clear(&state->review);
    roster_clear(&state->roster);
    arena_free(state->problem_arena);
    database_close(state->database);
    pool_free(state->pool);
    pthread_cond_destroy(&state->wake);
    pthread_rwlock_destroy(&state->workload_lock);
    pthread_mutex_destroy(&state->edition_lock);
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

const struct edition *state_edition(struct fleet_state *state)
{
    pthread_mutex_lock(&state->edition_lock);
    const struct edition *edition = edition_retain(state->edition);
    pthread_mutex_unlock(&state->edition_lock);
    return edition;
}

uint64_t state_generation(struct fleet_state *state)
{
    pthread_mutex_lock(&state->edition_lock);
    uint64_t generation = state->generation;
    pthread_mutex_unlock(&state->edition_lock);
    return generation;
}

gpucap_inventory *state_inventory(struct fleet_state *state, uint64_t *generation)
{
    pthread_mutex_lock(&state->edition_lock);
    gpucap_inventory *inventory = inventory_retain(state->edition->inventory);
    if (generation)
        *generation = state->generation;
    pthread_mutex_unlock(&state->edition_lock);
    return inventory;
}

const gpucap_node *state_own_node(struct fleet_state *state)
{
    const struct edition *edition = state_edition(state);
    const gpucap_node *node = edition->own ? node_retain(edition->own->node) : NULL;
    edition_release(edition);
    return node;
}

int64_t state_node_age(struct fleet_state *state, const gpucap_node *node)
{
    const struct edition *edition = state_edition(state);
    const struct served *served = edition_find(edition, node->name, node->instance);
    int64_t age = served ? edition_age(served) : -1;
    edition_release(edition);
    return age;
}

const char *state_node_peer(struct fleet_state *state, struct arena *arena, const char *node)
{
    const struct edition *edition = state_edition(state);
    const struct served *served = edition_find(edition, node, NULL);
    const char *url =
        served && source_is_peer(served->source) ? arena_text(arena, served->source) : NULL;
    edition_release(edition);
    return url;
}

struct map state_conflicting_sources(struct fleet_state *state, struct arena *arena)
{
    struct map sources = {.arena = arena};
    const struct edition *edition = state_edition(state);
    for (size_t i = 0; i < edition->inventory->node_count; i++) {
        if (!edition->served[i]->overlay.conflicting)
            continue;
        char *source = arena_text(arena, edition->served[i]->source);
        map_put_text(&sources, source, source);
    }
    edition_release(edition);
    return sources;
}

PbFleetUpdate *state_update(struct fleet_state *state, struct arena *arena, const char *cursor)
{
    const struct edition *edition = state_edition(state);
    PbFleetUpdate *update = edition_update(edition, arena, cursor);
    edition_release(edition);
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
    pthread_mutex_lock(&state->edition_lock);
    status->writable = !state->unwritable;
    status->problem = arena_text(arena, state->unwritable ? state->store_error.message : "");
    status->unsaved_nodes = state->unsaved_count;
    pthread_mutex_unlock(&state->edition_lock);
    status->size_bytes = database_size(state->database);
    status->schema_version = schema_version;
    return status;
}
