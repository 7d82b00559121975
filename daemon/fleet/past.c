/* Questions about the past. Each reads the store on a connection of its own. */
#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"
#include "daemon/history/readings.h"
#include "daemon/history/restore.h"
#include "db/event_rows.h"
#include "db/retention.h"

enum {
    SERIES_POINT_LIMIT = 1000,
    GAP_LIMIT = 100,
    CLIENT_CLOCK_SLACK_MS = 60 * 1000
};

static gpucap_inventory *read_inventory(struct fleet_state *state, struct sql *sql, int64_t time,
                                        const char *name)
{
    struct arena *arena = memory_arena();
    const gpucap_node **nodes = NULL;
    size_t count = 0;
    sqlite3_stmt *rows = node_rows_at(sql, time, name);
    for (bool more = true; more;) {
        struct arena *scratch = memory_arena();
        struct node_row row;
        more = node_rows_next(sql, scratch, rows, &row);
        const gpucap_node *node =
            more ? restore_node(sql, state->pool, scratch, &row, &row.overlay) : NULL;
        if (node)
            ARENA_APPEND(arena, nodes, count, node);
        arena_free(scratch);
    }
    gpucap_inventory *inventory =
        memory_checked(inventory_new(pool_catalog(state->pool), nodes, count, NULL, 0));
    for (size_t i = 0; i < count; i++)
        node_release(nodes[i]);
    arena_free(arena);
    return inventory;
}

/* The history time of a query's bound, for which 0 means none. */
static int64_t bound(struct fleet_state *state, int64_t wall, int64_t otherwise)
{
    return wall ? timeline_from_wall(state->timeline, wall) : otherwise;
}

/* Call it before anything else is read: a gap leaves memory only once it is in the store. */
static void list_gaps(struct fleet_state *state, struct sql *sql, struct arena *arena,
                      struct history_gap period, PbHistory *history)
{
    struct history_gap unsaved = state_unsaved_gap(state);
    size_t count;
    struct history_gap *stored = timeline_rows_gaps(sql, arena, period, GAP_LIMIT, &count);
    bool has_unsaved = unsaved.since && unsaved.since <= period.until &&
                       unsaved.until > period.since && !(count && stored->since == unsaved.since);
    for (size_t i = has_unsaved ? 0 : 1; i <= count; i++) {
        struct history_gap found = i ? stored[i - 1] : unsaved;
        PbHistoryGap *gap = PB_NEW(arena, PbHistoryGap);
        gap->started_at = timeline_to_wall(state->timeline, found.since);
        gap->ended_at = found.until == NEVER ? 0 : timeline_to_wall(state->timeline, found.until);
        PB_APPEND(arena, history, gaps, gap);
    }
}

/* What the store holds for a time in a gap may be a yes that was no longer true. */
static bool check_not_in_gap(struct fleet_state *state, struct sql *sql, int64_t time,
                             gpucap_error *error)
{
    struct arena *arena = memory_arena();
    PbHistory history = PbHistory_INIT;
    list_gaps(state, sql, arena, (struct history_gap){time, time}, &history);
    if (history.n_gaps) {
        char start[TIME_TEXT_SIZE];
        char end[TIME_TEXT_SIZE] = "now";
        clock_format(start, history.gaps[0]->started_at);
        if (history.gaps[0]->ended_at)
            clock_format(end, history.gaps[0]->ended_at);
        error_set(error, GPUCAP_ERROR_NOT_FOUND,
                  "history has a gap from %s to %s, when the database could not be written; ask "
                  "for a time outside it",
                  start, end);
    }
    arena_free(arena);
    return !history.n_gaps;
}

static bool check_not_before(struct fleet_state *state, int64_t time, int64_t start,
                             const char *remedy, gpucap_error *error)
{
    if (!start || time >= start)
        return true;
    char text[TIME_TEXT_SIZE];
    clock_format(text, timeline_to_wall(state->timeline, start));
    return error_set(error, GPUCAP_ERROR_NOT_FOUND, "history starts at %s; ask for a later time%s",
                     text, remedy);
}

static bool check_not_to_come(int64_t time, gpucap_error *error)
{
    int64_t now = clock_now();
    if (time <= now + CLIENT_CLOCK_SLACK_MS)
        return true;
    char text[TIME_TEXT_SIZE];
    clock_format(text, now);
    return error_invalid(error, "that time has not come: the daemon's clock says %s", text);
}

gpucap_inventory *state_inventory_at(struct fleet_state *state, int64_t time, const char *node,
                                     gpucap_error *error)
{
    struct sql *sql = check_not_to_come(time, error) ? database_read(state->database, error) : NULL;
    if (!sql)
        return NULL;
    state_watch_clock(state);
    time = timeline_from_wall(state->timeline, time);
    bool known = check_not_in_gap(state, sql, time, error) &&
                 check_not_before(state, time, retention_horizon(sql),
                                  ", or keep more with --retention", error);
    gpucap_inventory *inventory = known ? read_inventory(state, sql, time, node) : NULL;
    /* Before the first record the fleet is unknown, which is not the same as empty. */
    if (known && !inventory->node_count)
        known = check_not_before(state, time, node_rows_start(sql), "", error);
    if (database_end_reading(state->database, sql, error) && known)
        return inventory;
    inventory_release(inventory);
    return NULL;
}

PbHistory *state_history(struct fleet_state *state, struct arena *arena,
                         const struct history_query *query, gpucap_error *error)
{
    struct sql *sql = database_read(state->database, error);
    if (!sql)
        return NULL;
    PbHistory gaps = PbHistory_INIT;
    struct history_gap period = {bound(state, query->since, 0), bound(state, query->until, NEVER)};
    list_gaps(state, sql, arena, period, &gaps);
    PbHistory *history = event_rows_query(sql, arena, query);
    history->gaps = gaps.gaps;
    history->n_gaps = gaps.n_gaps;
    return database_end_reading(state->database, sql, error) ? history : NULL;
}

static PbSeries *find_series(struct arena *arena, PbMeasurementHistory *history,
                             const PbDriverView *view, const PbMeasurement *measurement)
{
    for (size_t i = 0; i < history->n_series; i++) {
        PbSeries *series = history->series[i];
        if (strcmp(series->name, measurement->name) == 0 &&
            strcmp(series->manifest, view->manifest) == 0)
            return series;
    }
    PbSeries *series = PB_NEW(arena, PbSeries);
    series->name = arena_text(arena, measurement->name);
    series->unit = arena_text(arena, measurement->unit);
    series->manifest = arena_text(arena, view->manifest);
    PB_APPEND(arena, history, series, series);
    return series;
}

/* A measurement that stands from an earlier probe is one point, at its own time. */
static void add_point(struct arena *arena, PbSeries *series, const PbMeasurement *measurement,
                      int64_t probed_at, int64_t time)
{
    const PbSeriesPoint *last = series->n_points ? series->points[series->n_points - 1] : NULL;
    bool earlier = measurement->measured_at > 0 && measurement->measured_at < probed_at;
    if (earlier && last && last->value == measurement->value)
        return;
    PbSeriesPoint *point = PB_NEW(arena, PbSeriesPoint);
    point->measured_at = earlier ? time - (probed_at - measurement->measured_at) : time;
    if (last && point->measured_at < last->measured_at)
        point->measured_at = last->measured_at;
    point->value = measurement->value;
    PB_APPEND(arena, series, points, point);
}

static void add_points(struct arena *arena, PbMeasurementHistory *history, const PbNode *node,
                       int64_t time)
{
    const PbDevice *device = NULL;
    for (size_t i = 0; i < node->n_devices; i++) {
        if (strcmp(node->devices[i]->id, history->device) == 0)
            device = node->devices[i];
    }
    for (size_t v = 0; device && v < device->n_views; v++) {
        const PbDriverView *view = device->views[v];
        for (size_t m = 0; m < view->n_measurements; m++) {
            PbSeries *series = find_series(arena, history, view, view->measurements[m]);
            add_point(arena, series, view->measurements[m], node->probed_at, time);
        }
    }
}

static void read_series(struct fleet_state *state, struct sql *sql, struct arena *arena,
                        const struct history_query *query, PbMeasurementHistory *history)
{
    struct arena *scratch = memory_arena();
    size_t count;
    const struct sample_row *samples =
        node_rows_samples(sql, scratch, query->node, bound(state, query->since, 0),
                          bound(state, query->until, NEVER), SERIES_POINT_LIMIT, &count);
    struct arena *described = NULL;
    PbNode *node = NULL;
    int64_t last_probe = -1;
    for (size_t i = 0; i < count; i++) {
        const struct sample_row *sample = &samples[i];
        if (i == 0 || sample->description_id != samples[i - 1].description_id) {
            arena_free(described);
            described = memory_arena();
            ProtobufCBinaryData bytes =
                node_rows_description(sql, described, sample->description_id);
            node = PB_UNPACK(described, PbNode, bytes.data, bytes.len);
        }
        const PbReadings *readings =
            PB_UNPACK(scratch, PbReadings, sample->readings.data, sample->readings.len);
        /* One probe is sampled again when a peer describes its node anew, as on a cordon. */
        if (!node || !readings || readings->probed_at == last_probe)
            continue;
        last_probe = readings->probed_at;
        if (readings_restore(node, readings))
            add_points(arena, history, node, timeline_to_wall(state->timeline, sample->time));
    }
    arena_free(described);
    arena_free(scratch);
}

PbMeasurementHistory *state_measurements(struct fleet_state *state, struct arena *arena,
                                         const char *node, const char *device, int64_t since,
                                         int64_t until, gpucap_error *error)
{
    struct sql *sql = database_read(state->database, error);
    if (!sql)
        return NULL;
    PbMeasurementHistory *history = PB_NEW(arena, PbMeasurementHistory);
    history->node = arena_text(arena, node);
    history->device = arena_text(arena, device);
    struct history_query query = {
        .node = node,
        .device = device,
        .kinds = UINT64_C(1) << PB_EVENT_KIND_DRIVER_CHANGED,
        .since = since,
        .until = until,
        .limit = HISTORY_PAGE_LIMIT,
    };
    bool known = node_rows_know(sql, node);
    read_series(state, sql, arena, &query, history);
    const PbHistory *changes = event_rows_query(sql, arena, &query);
    for (size_t i = changes->n_events; i > 0; i--)
        PB_APPEND(arena, history, driver_changes, changes->events[i - 1]);
    if (!database_end_reading(state->database, sql, error))
        return NULL;
    if (known)
        return history;
    error_set(error, GPUCAP_ERROR_NOT_FOUND, "history knows no node named '%.253s'", node);
    return NULL;
}

int state_backup(struct fleet_state *state, uint64_t *size, gpucap_error *error)
{
    if (database_is_in_place(state->database, NULL))
        return database_backup(state->database, NULL, size, error);
    /* Only the writer can still read a file that was deleted. */
    state_lock(state);
    int descriptor = database_backup(state->database, state->database->writer, size, error);
    state_unlock(state);
    return descriptor;
}
