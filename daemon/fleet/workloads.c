/* Saving, deleting and listing workloads. */
#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"
#include "daemon/fleet/workload_folder.h"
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

void state_note_workload_problems(struct fleet_state *state, const struct workload_files *files)
{
    size_t count = files->problem_count;
    struct arena *arena = memory_arena();
    struct workload_problem *copies = ARENA_ARRAY(arena, struct workload_problem, count);
    for (size_t i = 0; i < count; i++) {
        copies[i].name = files->unusable[i] ? arena_text(arena, files->unusable[i]) : NULL;
        copies[i].text = text_clean(arena, files->problems[i], strlen(files->problems[i]));
    }
    state_lock(state);
    bool news = count || state->workload_problem_count;
    pthread_rwlock_wrlock(&state->workload_lock);
    arena_free(state->workload_problem_arena);
    state->workload_problem_arena = arena;
    state->workload_problems = copies;
    state->workload_problem_count = count;
    pthread_rwlock_unlock(&state->workload_lock);
    if (news)
        state_next_generation(state);
    state_unlock(state);
}

/* Needs the workloads' lock. */
static PbWorkload *describe(const struct fleet_state *state, const struct saved_workload *workload,
                            struct arena *arena, const gpucap_inventory *inventory)
{
    PbWorkload *message = saved_workload_message(workload, arena, inventory);
    message->file_problem = "";
    for (size_t i = 0; i < state->workload_problem_count; i++) {
        const struct workload_problem *problem = &state->workload_problems[i];
        if (problem->name ? strcmp(problem->name, message->name) == 0 : *message->file != '\0')
            message->file_problem = arena_text(arena, problem->text);
    }
    return message;
}

char **state_workload_problems(struct fleet_state *state, struct arena *arena, size_t *count)
{
    pthread_rwlock_rdlock(&state->workload_lock);
    *count = state->workload_problem_count;
    char **texts = ARENA_ARRAY(arena, char *, *count);
    for (size_t i = 0; i < *count; i++)
        texts[i] = arena_text(arena, state->workload_problems[i].text);
    pthread_rwlock_unlock(&state->workload_lock);
    return texts;
}

PbWorkloadList *state_workloads(struct fleet_state *state, struct arena *arena)
{
    PbWorkloadList *list = PB_NEW(arena, PbWorkloadList);
    gpucap_inventory *inventory = state_inventory(state, NULL);
    pthread_rwlock_rdlock(&state->workload_lock);
    for (size_t i = 0; i < state->workloads.count; i++)
        PB_APPEND(arena, list, workloads,
                  describe(state, state->workloads.items[i], arena, inventory));
    pthread_rwlock_unlock(&state->workload_lock);
    inventory_release(inventory);
    list->problems = state_workload_problems(state, arena, &list->n_problems);
    return list;
}

PbWorkload *state_workload(struct fleet_state *state, struct arena *arena, const char *name,
                           gpucap_error *error)
{
    gpucap_inventory *inventory = state_inventory(state, NULL);
    pthread_rwlock_rdlock(&state->workload_lock);
    const struct saved_workload *workload = workload_set_find(&state->workloads, name, error);
    PbWorkload *message = workload ? describe(state, workload, arena, inventory) : NULL;
    pthread_rwlock_unlock(&state->workload_lock);
    inventory_release(inventory);
    return message;
}
