#include "daemon/history/timeline.h"

#include <pthread.h>

#include "client/base/clock.h"
#include "daemon/base/memory.h"

enum {
    /* A smaller step is not worth a span. */
    JUMP_LEAST_MS = 2000
};

struct timeline {
    pthread_mutex_t lock;
    struct clock_span *spans; /* oldest first; the last one is running */
    size_t count;
    int64_t started_at; /* the last span, by the steady clock */
    int64_t saved_id;   /* the store has all spans before this one, and its start */
};

static int64_t least(int64_t left, int64_t right)
{
    return left < right ? left : right;
}

static struct clock_span *last_span(const struct timeline *timeline)
{
    return &timeline->spans[timeline->count - 1];
}

static int64_t wall_end(const struct clock_span *span)
{
    return span->wall + span->length;
}

static void append(struct timeline *timeline, struct clock_span span)
{
    timeline->spans = memory_checked(reallocarray(timeline->spans, ++timeline->count, sizeof span));
    *last_span(timeline) = span;
}

/* History time goes on from `latest`, or from the end of the last span. */
static void begin_span(struct timeline *timeline, int64_t latest)
{
    const struct clock_span *last = last_span(timeline);
    if (latest < wall_end(last) + last->skew)
        latest = wall_end(last) + last->skew;
    timeline->started_at = clock_steady();
    struct clock_span span = {
        .id = last->id + 1,
        .running = last->running + last->length,
        .wall = clock_now(),
    };
    span.skew = latest - span.wall > JUMP_LEAST_MS ? latest - span.wall : 0;
    append(timeline, span);
}

struct timeline *timeline_open(struct sql *sql)
{
    struct timeline *timeline = MEMORY_NEW(struct timeline);
    pthread_mutex_init(&timeline->lock, NULL);
    struct arena *arena = memory_arena();
    size_t count;
    const struct clock_span *stored = timeline_rows_spans(sql, arena, &count);
    for (size_t i = 0; i < count; i++)
        append(timeline, stored[i]);
    arena_free(arena);

    int64_t latest = timeline_rows_latest(sql);
    int64_t now = clock_now();
    /* Rows from before there were spans age as if the daemon had run up to the latest of them. */
    if (!count)
        append(timeline, (struct clock_span){.wall = latest ? least(latest, now) : now});
    timeline->saved_id = last_span(timeline)->id;
    begin_span(timeline, latest);
    return timeline;
}

void timeline_free(struct timeline *timeline)
{
    if (!timeline)
        return;
    pthread_mutex_destroy(&timeline->lock);
    free(timeline->spans);
    free(timeline);
}

int64_t timeline_observe(struct timeline *timeline)
{
    pthread_mutex_lock(&timeline->lock);
    struct clock_span *last = last_span(timeline);
    last->length = clock_steady() - timeline->started_at;
    int64_t jump = clock_now() - wall_end(last);
    if (llabs(jump) > JUMP_LEAST_MS)
        begin_span(timeline, 0);
    else
        jump = 0;
    pthread_mutex_unlock(&timeline->lock);
    return jump;
}

int64_t timeline_skew(struct timeline *timeline)
{
    pthread_mutex_lock(&timeline->lock);
    int64_t skew = last_span(timeline)->skew;
    pthread_mutex_unlock(&timeline->lock);
    return skew;
}

/* Whether the span began by setting the clock back, or by undoing that. */
static bool corrects_the_clock(const struct clock_span *spans, size_t i)
{
    if (i > 0 && spans[i].skew > spans[i - 1].skew)
        return true;
    return i > 1 && spans[i - 1].skew > spans[i - 2].skew &&
           spans[i].skew <= spans[i - 2].skew + JUMP_LEAST_MS;
}

/* The latest span in which the clock showed `wall`. Failing that, one in which it would have if it
 * had been right sooner. */
static const struct clock_span *span_showing(const struct timeline *timeline, int64_t wall)
{
    const struct clock_span *sooner = NULL;
    for (size_t i = timeline->count; i-- > 0;) {
        const struct clock_span *span = &timeline->spans[i];
        if (wall >= span->wall && (span == last_span(timeline) || wall <= wall_end(span)))
            return span;
        if (!sooner && corrects_the_clock(timeline->spans, i) && wall < span->wall &&
            wall >= span->wall - span[-1].length)
            sooner = span;
    }
    return sooner;
}

/* For a time at which the daemon was down: the span that ended last before it. */
static const struct clock_span *span_before(const struct timeline *timeline, int64_t wall)
{
    const struct clock_span *first = timeline->spans;
    const struct clock_span *best = NULL;
    for (const struct clock_span *span = first; span < last_span(timeline); span++) {
        /* A clock that fell behind for a while has no claim on the years that it skipped. */
        bool fell_behind = span->wall < first->wall && span[1].wall >= first->wall;
        if (span->wall <= wall && !fell_behind && (!best || wall_end(span) >= wall_end(best)))
            best = span;
    }
    return best;
}

int64_t timeline_from_wall(struct timeline *timeline, int64_t wall)
{
    pthread_mutex_lock(&timeline->lock);
    const struct clock_span *span = span_showing(timeline, wall);
    int64_t time = wall;
    if (span)
        time += span->skew;
    else if ((span = span_before(timeline, wall)))
        time = least(wall + span->skew, span[1].wall + span[1].skew - 1);
    pthread_mutex_unlock(&timeline->lock);
    return time;
}

int64_t timeline_to_wall(struct timeline *timeline, int64_t time)
{
    pthread_mutex_lock(&timeline->lock);
    const struct clock_span *span = last_span(timeline);
    while (span > timeline->spans && span->wall + span->skew > time)
        span--;
    int64_t wall = time - span->skew;
    /* That span's clock was ahead, and the next one knew better. */
    while (span < last_span(timeline) && wall > wall_end(last_span(timeline)))
        wall = time - (++span)->skew;
    pthread_mutex_unlock(&timeline->lock);
    return wall;
}

/* The lowest stamp that a row can have if the daemon has run for less than `age` since. */
static int64_t cutoff(const struct timeline *timeline, int64_t age, bool in_history_time)
{
    const struct clock_span *last = last_span(timeline);
    int64_t running = last->running + last->length - age;
    int64_t lowest = INT64_MAX;
    for (const struct clock_span *span = timeline->spans; span <= last; span++) {
        int64_t start = span->wall + (in_history_time ? span->skew : 0);
        if (span->running + span->length >= running)
            lowest = least(lowest, start + running - span->running);
    }
    return lowest;
}

static void forget_spans(struct timeline *timeline, int64_t age)
{
    const struct clock_span *last = last_span(timeline);
    int64_t running = last->running + last->length - age;
    size_t old = 0;
    while (timeline->spans[old].running + timeline->spans[old].length < running)
        old++;
    timeline->count -= old;
    memmove(timeline->spans, timeline->spans + old, timeline->count * sizeof *timeline->spans);
}

struct retention_cutoffs timeline_cutoffs(struct timeline *timeline, int64_t retention_ms)
{
    pthread_mutex_lock(&timeline->lock);
    struct retention_cutoffs cutoffs = {
        .thinning = cutoff(timeline, RETENTION_EVERY_SAMPLE_MS, true),
    };
    if (retention_ms >= 0) {
        cutoffs.history = cutoff(timeline, retention_ms, true);
        cutoffs.wall = cutoff(timeline, retention_ms, false);
        forget_spans(timeline, retention_ms + RETENTION_EVERY_SAMPLE_MS);
    }
    pthread_mutex_unlock(&timeline->lock);
    return cutoffs;
}

bool timeline_is_unsaved(struct timeline *timeline)
{
    pthread_mutex_lock(&timeline->lock);
    bool unsaved = timeline->saved_id != last_span(timeline)->id;
    pthread_mutex_unlock(&timeline->lock);
    return unsaved;
}

int64_t timeline_save(struct timeline *timeline, struct sql *sql)
{
    /* From a copy, so that readers do not wait for SQLite. */
    struct arena *arena = memory_arena();
    pthread_mutex_lock(&timeline->lock);
    size_t count = timeline->count;
    struct clock_span *spans = ARENA_ARRAY(arena, struct clock_span, count);
    memcpy(spans, timeline->spans, count * sizeof *spans);
    int64_t saved_id = timeline->saved_id;
    pthread_mutex_unlock(&timeline->lock);

    timeline_rows_drop_spans_before(sql, spans[0].id);
    for (size_t i = 0; i < count; i++) {
        if (spans[i].id >= saved_id)
            timeline_rows_put_span(sql, &spans[i]);
    }
    int64_t last = spans[count - 1].id;
    arena_free(arena);
    return last;
}

void timeline_saved(struct timeline *timeline, int64_t span_id)
{
    pthread_mutex_lock(&timeline->lock);
    timeline->saved_id = span_id;
    pthread_mutex_unlock(&timeline->lock);
}
