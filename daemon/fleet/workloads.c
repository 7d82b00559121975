/* Saving, deleting and listing workloads. */
#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"
#include "daemon/history/event_batch.h"

/* Stores `definition` under `name`, or deletes the name if it is NULL. */
static bool store(struct fleet_state *state, const char *name, const PbWorkload *definition,
                  gpucap_error *error)
{
    /* Changes that wait are judged by the workloads of their own time. */
    state_settle(state);
    struct event_batch batch = {
        .arena = memory_arena(),
        .sql = state->database->writer,
        .time = clock_now(),
    };
    struct event_fields entry = {
        .kind = definition ? PB_EVENT_KIND_WORKLOAD_SAVED : PB_EVENT_KIND_WORKLOAD_DELETED,
        .workload = name,
    };
    sql_begin(batch.sql);
    if (definition)
        setting_rows_put_workload(batch.sql, batch.arena, definition);
    else
        setting_rows_delete_workload(batch.sql, name);
    const PbEvent *event = event_batch_add(&batch, entry, "the workload %s was %s", name,
                                           definition ? "saved" : "deleted");
    bool stored = state_commit(state, error);
    if (stored)
        state_log(state, STATE_LOG_INFO, "%s", event_line(batch.arena, event));
    arena_free(batch.arena);
    return stored;
}

static bool has_room(const struct workload_set *set, const char *name, gpucap_error *error)
{
    return set->count < WORKLOAD_LIMIT || workload_set_find(set, name, NULL) ||
           error_set(error, GPUCAP_ERROR_LIMIT, "at most %d workloads can be saved; delete one",
                     WORKLOAD_LIMIT);
}

bool state_put_workload(struct fleet_state *state, const PbWorkload *workload, gpucap_error *error)
{
    PbWorkload definition = *workload;
    definition.saved_at = clock_now();
    gpucap_inventory *inventory = state_inventory(state, NULL);
    struct saved_workload *compiled = saved_workload_new(inventory, &definition, error);
    inventory_release(inventory);

    state_lock(state);
    bool saved = compiled->requirement && has_room(&state->workloads, workload->name, error) &&
                 store(state, workload->name, compiled->definition, error);
    if (saved) {
        pthread_rwlock_wrlock(&state->workload_lock);
        workload_set_put(&state->workloads, compiled);
        pthread_rwlock_unlock(&state->workload_lock);
        state_next_generation(state);
    } else {
        saved_workload_free(compiled);
    }
    state_unlock(state);
    return saved;
}

bool state_delete_workload(struct fleet_state *state, const char *name, gpucap_error *error)
{
    state_lock(state);
    bool deleted =
        workload_set_find(&state->workloads, name, error) && store(state, name, NULL, error);
    if (deleted) {
        pthread_rwlock_wrlock(&state->workload_lock);
        workload_set_remove(&state->workloads, name);
        pthread_rwlock_unlock(&state->workload_lock);
        state_next_generation(state);
    }
    state_unlock(state);
    return deleted;
}

PbWorkloadList *state_workloads(struct fleet_state *state, struct arena *arena)
{
    PbWorkloadList *list = PB_NEW(arena, PbWorkloadList);
    gpucap_inventory *inventory = state_inventory(state, NULL);
    pthread_rwlock_rdlock(&state->workload_lock);
    for (size_t i = 0; i < state->workloads.count; i++)
        PB_APPEND(arena, list, workloads,
                  saved_workload_message(state->workloads.items[i], arena, inventory));
    pthread_rwlock_unlock(&state->workload_lock);
    inventory_release(inventory);
    return list;
}

PbWorkload *state_workload(struct fleet_state *state, struct arena *arena, const char *name,
                           gpucap_error *error)
{
    gpucap_inventory *inventory = state_inventory(state, NULL);
    pthread_rwlock_rdlock(&state->workload_lock);
    const struct saved_workload *workload = workload_set_find(&state->workloads, name, error);
    PbWorkload *message = workload ? saved_workload_message(workload, arena, inventory) : NULL;
    pthread_rwlock_unlock(&state->workload_lock);
    inventory_release(inventory);
    return message;
}
