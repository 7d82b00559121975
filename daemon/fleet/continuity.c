/* What could make history wrong without anyone noticing: a clock that jumps, and changes that
 * were served while the store could not take them. */
#include <stdlib.h>

#include "client/base/clock.h"
#include "daemon/fleet/state_internal.h"

static int64_t history_now(struct fleet_state *state)
{
    return clock_now() + timeline_skew(state->timeline);
}

void state_watch_clock(struct fleet_state *state)
{
    int64_t jump = timeline_observe(state->timeline);
    if (jump)
        state_log(state, STATE_LOG_WARNING, "the clock jumped %s by %lld s; all history is kept",
                  jump > 0 ? "ahead" : "back", llabs(jump) / 1000);
}

static void set_gap(struct fleet_state *state, struct history_gap gap)
{
    pthread_mutex_lock(&state->fleet_lock);
    state->gap = gap;
    pthread_mutex_unlock(&state->fleet_lock);
}

struct history_gap state_unsaved_gap(struct fleet_state *state)
{
    pthread_mutex_lock(&state->fleet_lock);
    struct history_gap gap = state->gap;
    pthread_mutex_unlock(&state->fleet_lock);
    return gap;
}

void state_note_gap(struct fleet_state *state, bool caught_up)
{
    struct history_gap gap = state->gap;
    if (!caught_up && !gap.since) {
        gap.since = history_now(state);
        database_mark_gap(state->database, gap.since);
    }
    if (!caught_up)
        gap.until = NEVER;
    else if (gap.until == NEVER)
        gap.until = history_now(state);
    set_gap(state, gap);
}

static bool gap_has_ended(const struct fleet_state *state)
{
    return state->gap.since && state->gap.until != NEVER;
}

bool state_save_timeline(struct fleet_state *state)
{
    struct sql *sql = state->database->writer;
    state_watch_clock(state);
    sql_begin(sql);
    int64_t span_id = timeline_save(state->timeline, sql);
    if (gap_has_ended(state))
        timeline_rows_put_gap(sql, state->gap);
    if (!state_commit(state, NULL))
        return false;
    timeline_saved(state->timeline, span_id);
    if (gap_has_ended(state)) {
        database_unmark_gap(state->database);
        set_gap(state, (struct history_gap){0});
    }
    return true;
}

bool state_timeline_is_unsaved(struct fleet_state *state)
{
    return gap_has_ended(state) || timeline_is_unsaved(state->timeline);
}

/* The daemon's own node is stale until its first probe anyway, and imports are read anew. */
static void expire_reported_nodes(struct node_table *table)
{
    int64_t expired = clock_steady() - table->stale_after_ms;
    size_t cursor = 0;
    for (struct source *source; (source = map_next(&table->sources, &cursor));) {
        if (!source_is_peer(source->name) && strcmp(source->name, SOURCE_NATS) != 0)
            continue;
        if (source->heard_at > expired)
            source->heard_at = expired;
        for (struct node_copy *copy = LIST_FIRST(&source->copies); copy;
             copy = LIST_NEXT(copy, of_source)) {
            if (copy->probed_at > expired)
                copy->probed_at = expired;
            node_table_touch(table, copy->known->entry);
        }
    }
}

void state_resume(struct fleet_state *state)
{
    int64_t since = database_gap_mark(state->database);
    if (since)
        set_gap(state, (struct history_gap){since, NEVER});
    /* A disk that takes no write now may have refused the mark too. */
    if (state_save_timeline(state) && !since)
        return;
    state_log(state, STATE_LOG_WARNING,
              "the database may lack the latest changes, so its nodes are stale until they answer");
    expire_reported_nodes(&state->table);
}
