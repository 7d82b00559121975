#include "daemon/history/recorder.h"

#include "client/base/clock.h"
#include "client/snapshot/set_tables.h"
#include "daemon/base/memory.h"
#include "daemon/history/node_events.h"
#include "daemon/history/readings.h"
#include "daemon/history/return_events.h"
#include "daemon/history/sensor_events.h"
#include "daemon/history/workload_events.h"
#include "db/retention.h"

static ProtobufCBinaryData hash_bytes(const uint8_t hash[HASH_SIZE])
{
    return (ProtobufCBinaryData){HASH_SIZE, (uint8_t *)hash};
}

/* A change that waited for the disk may date from before the clock was set back. */
static int64_t history_time(int64_t wall, int64_t skew)
{
    int64_t now = clock_now();
    return (wall < now ? wall : now) + skew;
}

static void save_set(struct sql *sql, int64_t description_id, const struct capability_set *set)
{
    if (!node_rows_has_set(sql, hash_bytes(set->hash))) {
        struct arena *arena = memory_arena();
        node_rows_add_set(sql, hash_bytes(set->hash), capability_set_encoded(arena, set));
        arena_free(arena);
    }
    node_rows_use_set(sql, description_id, hash_bytes(set->hash));
}

static void save_sets(struct sql *sql, int64_t description_id, const gpucap_node *node)
{
    const struct capability_set *last = NULL;
    for (size_t d = 0; d < node->device_count; d++) {
        for (size_t v = 0; v < node->devices[d].view_count; v++) {
            const struct capability_set *set = node->devices[d].views[v].kind->set;
            if (set != last)
                save_set(sql, description_id, set);
            last = set;
        }
    }
}

/* Returns whether the description is a new one. */
static bool save_description(struct event_batch *batch, const struct known_node *known,
                             const PbNode *message, struct node_row_ids *rows)
{
    ProtobufCBinaryData packed = message_pack(batch->arena, message);
    uint8_t hash[HASH_SIZE];
    capability_hash(packed.data, packed.len, hash);
    if (known->stored && memcmp(hash, rows->description_hash, HASH_SIZE) == 0)
        return false;
    memcpy(rows->description_hash, hash, HASH_SIZE);
    rows->description_id = node_rows_add_description(batch->sql, hash_bytes(hash), packed);
    save_sets(batch->sql, rows->description_id, known->served->reported);
    return true;
}

static void save_sample(struct event_batch *batch, int64_t time, const PbReadings *readings,
                        bool described_anew, struct node_row_ids *rows)
{
    struct sample_row sample = {
        .time = time,
        .description_id = rows->description_id,
        .readings = message_pack(batch->arena, readings_rounded(batch->arena, readings)),
    };
    int64_t period = time / RETENTION_SAMPLE_PERIOD_MS;
    node_rows_add_sample(batch->sql, rows->node_id, &sample,
                         described_anew || period != rows->sample_period);
    rows->sample_period = period;
}

/* Returns whether more has changed than the readings. */
static bool save_served(struct event_batch *batch, const struct known_node *known, int64_t skew,
                        struct node_row_ids *rows)
{
    const struct served_node *served = known->served;
    PbNode *message = node_message(batch->arena, served->reported);
    const PbReadings *readings = readings_take(batch->arena, message);
    struct node_row row = {
        .name = known->entry->name,
        .instance = known->instance,
        .source = served->source,
        .source_labels = served->source_labels,
        .fresh_at = clock_now() - (clock_steady() - served->fresh_at),
        .readings = message_pack(batch->arena, readings),
    };
    rows->node_id = node_rows_put(batch->sql, &row);

    bool described_anew = save_description(batch, known, message, rows);
    if (described_anew || known->stored->reported->probed_at != readings->probed_at)
        save_sample(batch, history_time(batch->time, skew), readings, described_anew, rows);
    if (!described_anew && overlay_equal(&known->stored->overlay, &served->overlay))
        return false;
    int64_t since = node_rows_end_version(
        batch->sql, rows->node_id,
        history_time(described_anew ? batch->time : known->effective_at, skew));
    node_rows_start_version(batch->sql, rows->node_id, since, rows->description_id,
                            &served->overlay);
    return true;
}

static void add_lines(struct log_lines *log, const struct event_batch *batch, bool came_or_went)
{
    for (size_t i = 0; i < batch->count; i++) {
        const PbEvent *event = batch->events[i];
        /* The node's own line covers its devices. */
        if (came_or_went && *event->device)
            continue;
        struct log_line line = {event_line(log->arena, event), event_is_warning(event)};
        ARENA_APPEND(log->arena, log->lines, log->count, line);
    }
}

static struct node_row_ids save_node(struct sql *sql, struct pool *pool,
                                     const struct workload_set *workloads,
                                     const struct known_node *known, int64_t skew,
                                     struct log_lines *log)
{
    struct event_batch batch = {
        .arena = memory_arena(),
        .sql = sql,
        .node = known->entry->name,
        .time = known->changed_at,
    };
    struct node_row_ids rows = known->rows;
    if (!known->served)
        node_rows_end_version(sql, rows.node_id, history_time(batch.time, skew));
    if (!known->served || save_served(&batch, known, skew, &rows))
        node_events(&batch, known->stored, known->served, known->forgotten);
    if (known->served) {
        sensor_events(&batch, known->stored ? known->stored->node : NULL, known->served->node);
        return_events(&batch, pool, workloads, known);
    }
    workload_events(&batch, workloads, known->stored, known->served);
    add_lines(log, &batch, !known->stored || !known->served);
    arena_free(batch.arena);
    return rows;
}

bool recorder_save(struct sql *sql, struct pool *pool, const struct workload_set *workloads,
                   const struct merge_result *merged, int64_t skew, struct log_lines *log,
                   gpucap_error *error)
{
    size_t count = merged->unsaved_count;
    struct node_row_ids *rows = ARENA_ARRAY(merged->arena, struct node_row_ids, count);
    sql_begin(sql);
    for (size_t i = 0; i < count && !sql_failed(sql); i++)
        rows[i] = save_node(sql, pool, workloads, merged->unsaved[i], skew, log);
    if (!sql_commit(sql, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        struct known_node *known = merged->unsaved[i];
        served_release(known->stored);
        known->stored = served_retain(known->served);
        known->rows = rows[i];
    }
    return true;
}
