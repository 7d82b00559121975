/* Turning what was reported into what is served and stored: at once for a caller
 * who waits, and otherwise in batches, on the worker's thread. */
#include <time.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"
#include "daemon/history/recorder.h"
#include "db/retention.h"

enum {
    /* A batch costs a sync and outdates the cached replies, so larger fleets wait longer. */
    BATCH_LEAST_MS = 20,
    BATCH_MOST_MS = 2000,
    NODES_FOR_EACH_MS = 10,
    /* How long the worker may take over a batch before answers wait for it. */
    LATENESS_MS = 250,
    RETRY_MS = 1000,
    WATCH_MS = 1000,
    /* A timed wait does not count time spent suspended, and ages do. */
    LONGEST_WAIT_MS = 1000,
    COLLECT_MS = 60 * 1000,
    PRUNE_LEAST_MS = 1000,
    PRUNE_MOST_MS = 3600 * 1000,
    PRUNE_PAUSE_MS = 50,
    PRUNES_IN_A_RETENTION = 10
};

static int64_t earlier(int64_t left, int64_t right)
{
    return left < right ? left : right;
}

static int64_t later(int64_t left, int64_t right)
{
    return left > right ? left : right;
}

void state_lock(struct fleet_state *state)
{
    pthread_mutex_lock(&state->lock);
}

void state_unlock(struct fleet_state *state)
{
    bool announce = state->announcement_due;
    state->announcement_due = false;
    if (state->table.merge_at < state->wake_at)
        pthread_cond_signal(&state->wake);
    pthread_mutex_unlock(&state->lock);
    if (announce && state->params.changed)
        state->params.changed(state->params.context);
}

/* `failure` is NULL after a write that succeeded. */
static void note_write(struct fleet_state *state, const gpucap_error *failure)
{
    state->written_at = clock_steady();
    bool turned = state->unwritable != (failure != NULL);
    pthread_mutex_lock(&state->fleet_lock);
    state->unwritable = failure != NULL;
    if (failure) {
        state->store_error = *failure;
        error_prefix(&state->store_error, "cannot write to the database %s", state->database->path);
    }
    pthread_mutex_unlock(&state->fleet_lock);
    if (turned && failure)
        state_log(state, STATE_LOG_WARNING, "%s; serving from memory meanwhile",
                  state->store_error.message);
    else if (turned)
        state_log(state, STATE_LOG_INFO, "the database takes writes again");
}

bool state_commit(struct fleet_state *state, gpucap_error *error)
{
    gpucap_error failure;
    bool written = sql_commit(state->database->writer, &failure);
    /* A small write may fit where the nodes that wait do not. */
    if (!written || !state->unsaved_count)
        note_write(state, written ? NULL : &failure);
    if (!written && error)
        *error = state->store_error;
    return written;
}

static void save(struct fleet_state *state, const struct merge_result *merged)
{
    struct log_lines log = {.arena = merged->arena};
    gpucap_error failure;
    bool saved = !merged->unsaved_count ||
                 recorder_save(state->database->writer, state->pool, &state->workloads, merged,
                               timeline_skew(state->timeline), &log, &failure);
    pthread_mutex_lock(&state->fleet_lock);
    state->unsaved_count = saved ? 0 : merged->unsaved_count;
    pthread_mutex_unlock(&state->fleet_lock);
    state_note_gap(state, saved);
    if (merged->unsaved_count)
        note_write(state, saved ? NULL : &failure);
    for (size_t i = 0; saved && i < log.count; i++)
        state_log(state, log.lines[i].warning ? STATE_LOG_WARNING : STATE_LOG_INFO, "%s",
                  log.lines[i].text);
}

static void replace_fleet(struct fleet_state *state, const struct served_fleet *fleet)
{
    pthread_mutex_lock(&state->fleet_lock);
    state->fleet = fleet;
    state->generation++;
    pthread_mutex_unlock(&state->fleet_lock);
    state->announcement_due = true;
}

void state_next_generation(struct fleet_state *state)
{
    replace_fleet(state, state->fleet);
}

static int64_t batch_end(const struct fleet_state *state)
{
    int64_t nodes = (int64_t)state->table.entries.count;
    return state->settled_at + earlier(BATCH_LEAST_MS + nodes / NODES_FOR_EACH_MS, BATCH_MOST_MS);
}

void state_settle(struct fleet_state *state)
{
    struct merge_result merged = {.arena = memory_arena()};
    state_watch_clock(state);
    merge_run(&state->merge, &merged);
    /* The store comes first, so that what anyone has seen survives a crash. */
    save(state, &merged);
    if (merged.changed || state->fleet_due) {
        const struct served_fleet *previous = state->fleet;
        replace_fleet(state, served_fleet_new(previous, &state->merge, &merged, state->problems,
                                              state->problem_count));
        served_fleet_release(previous);
    }
    if (merged.removed_count)
        node_table_sweep(&state->table);
    arena_free(merged.arena);
    state->fleet_due = false;
    state->settled_at = clock_steady();
    int64_t due = later(state->table.merge_at, batch_end(state));
    atomic_store(&state->current_until, due == NEVER ? NEVER : due + LATENESS_MS);
}

bool state_is_behind(const struct fleet_state *state)
{
    return clock_steady() > atomic_load(&state->current_until);
}

void state_catch_up(struct fleet_state *state)
{
    state_lock(state);
    if (state_is_behind(state))
        state_settle(state);
    state_unlock(state);
}

static void retry(struct fleet_state *state)
{
    if (state->unsaved_count) {
        state_settle(state);
        return;
    }
    state_save_timeline(state);
}

/* Notices what no write would show in time. */
static void watch(struct fleet_state *state)
{
    gpucap_error failure;
    state_watch_clock(state);
    /* Not in retry(), which every failed write puts off. */
    database_reopen(state->database);
    if (!state->unwritable && !database_is_in_place(state->database, &failure))
        note_write(state, &failure);
    if (!state->unwritable && state_timeline_is_unsaved(state))
        state_save_timeline(state);
    state->watch_at = clock_steady() + WATCH_MS;
}

static int64_t prune_interval(const struct fleet_state *state)
{
    int64_t retention = state->params.retention_ms;
    if (retention < 0)
        return PRUNE_MOST_MS;
    return later(PRUNE_LEAST_MS, earlier(retention / PRUNES_IN_A_RETENTION, PRUNE_MOST_MS));
}

static void prune(struct fleet_state *state)
{
    struct sql *sql = state->database->writer;
    state_watch_clock(state);
    sql_begin(sql);
    bool more = retention_prune(sql, timeline_cutoffs(state->timeline, state->params.retention_ms));
    /* Ages rest on the time that the daemon has run, which a crash must not take back. */
    timeline_save(state->timeline, sql);
    more = state_commit(state, NULL) && more;
    state->prune_at = clock_steady() + (more ? PRUNE_PAUSE_MS : prune_interval(state));
}

static void collect(struct fleet_state *state)
{
    node_table_sweep(&state->table);
    pool_collect(state->pool);
    state->collect_at = clock_steady() + COLLECT_MS;
}

static void wait_until(struct fleet_state *state, int64_t time)
{
    const int64_t second_ns = 1000000000;
    int64_t now = clock_steady();
    time = earlier(time, now + LONGEST_WAIT_MS);
    /* News cannot bring the end of the batch any nearer. */
    state->wake_at = time <= batch_end(state) ? INT64_MIN : time;
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    int64_t nanoseconds = deadline.tv_nsec + later(time - now, 0) * 1000000;
    deadline.tv_sec += nanoseconds / second_ns;
    deadline.tv_nsec = nanoseconds % second_ns;
    pthread_cond_timedwait(&state->wake, &state->lock, &deadline);
}

static void take_turn(struct fleet_state *state)
{
    const struct {
        int64_t due;
        void (*run)(struct fleet_state *);
    } chores[] = {
        {later(state->table.merge_at, batch_end(state)), state_settle},
        {state->unwritable ? state->written_at + RETRY_MS : NEVER, retry},
        {state->prune_at, prune},
        {state->collect_at, collect},
        {state->watch_at, watch},
    };
    size_t first = 0;
    for (size_t i = 1; i < COUNT_OF(chores); i++) {
        if (chores[i].due < chores[first].due)
            first = i;
    }
    if (chores[first].due <= clock_steady())
        chores[first].run(state);
    else
        wait_until(state, chores[first].due);
}

void *state_work(void *shared)
{
    struct fleet_state *state = shared;
    state_lock(state);
    state->collect_at = clock_steady() + COLLECT_MS;
    state->prune_at = clock_steady() + earlier(prune_interval(state), COLLECT_MS);
    while (!state->stopping) {
        take_turn(state);
        state_unlock(state);
        state_lock(state);
    }
    state_unlock(state);
    return NULL;
}
