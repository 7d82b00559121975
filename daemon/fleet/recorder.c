#include "daemon/fleet/recorder.h"

#include "client/base/clock.h"
#include "daemon/fleet/memory.h"
#include "daemon/fleet/node_events.h"
#include "daemon/fleet/readings.h"
#include "daemon/fleet/return_events.h"
#include "daemon/fleet/workload_events.h"
#include "db/retention.h"

static ProtobufCBinaryData hash_bytes(const uint8_t hash[HASH_SIZE])
{
    return (ProtobufCBinaryData){HASH_SIZE, (uint8_t *)hash};
}

static void save_sets(struct sql *sql, int64_t description_id, const gpucap_node *node)
{
    const struct capability_set *last = NULL;
    for (size_t d = 0; d < node->device_count; d++) {
        for (size_t v = 0; v < node->devices[d].view_count; v++) {
            const struct capability_set *set = node->devices[d].views[v].kind->set;
            if (set != last)
                node_rows_add_set(sql, description_id, hash_bytes(set->hash), set->encoded);
            last = set;
        }
    }
}

/* Returns whether the description is a new one. */
static bool save_description(struct journal *journal, const struct record *record,
                             const PbNode *message, struct record_rows *rows)
{
    ProtobufCBinaryData packed = message_pack(journal->arena, message);
    uint8_t hash[HASH_SIZE];
    capability_hash(packed.data, packed.len, hash);
    if (record->stored && memcmp(hash, rows->description_hash, HASH_SIZE) == 0)
        return false;
    memcpy(rows->description_hash, hash, HASH_SIZE);
    rows->description_id = node_rows_add_description(journal->sql, hash_bytes(hash), packed);
    save_sets(journal->sql, rows->description_id, record->served->reported);
    return true;
}

static void save_sample(struct journal *journal, const PbReadings *readings, bool described_anew,
                        struct record_rows *rows)
{
    struct sample_row sample = {
        .time = journal->time,
        .description_id = rows->description_id,
        .readings = message_pack(journal->arena, readings_rounded(journal->arena, readings)),
    };
    int64_t period = journal->time / RETENTION_SAMPLE_PERIOD_MS;
    node_rows_add_sample(journal->sql, rows->node_id, &sample,
                         described_anew || period != rows->sample_period);
    rows->sample_period = period;
}

/* Returns whether more has changed than the readings. */
static bool save_served(struct journal *journal, const struct record *record,
                        struct record_rows *rows)
{
    const struct served *served = record->served;
    PbNode *message = node_message(journal->arena, served->reported);
    const PbReadings *readings = readings_take(journal->arena, message);
    struct node_row row = {
        .name = record->group->name,
        .instance = record->instance,
        .source = served->source,
        .source_labels = served->source_labels,
        .fresh_at = clock_now() - (clock_steady() - served->fresh_at),
        .readings = message_pack(journal->arena, readings),
    };
    rows->node_id = node_rows_put(journal->sql, &row);

    bool described_anew = save_description(journal, record, message, rows);
    if (described_anew || record->stored->reported->probed_at != readings->probed_at)
        save_sample(journal, readings, described_anew, rows);
    if (!described_anew && overlay_equal(&record->stored->overlay, &served->overlay))
        return false;
    int64_t since = node_rows_end_version(journal->sql, rows->node_id,
                                          described_anew ? journal->time : record->effective_at);
    node_rows_start_version(journal->sql, rows->node_id, since, rows->description_id,
                            &served->overlay);
    return true;
}

static void add_lines(struct log_lines *log, const struct journal *journal, bool came_or_went)
{
    for (size_t i = 0; i < journal->count; i++) {
        const PbEvent *event = journal->events[i];
        /* The node's own line covers its devices. */
        if (came_or_went && *event->device)
            continue;
        struct log_line line = {journal_line(log->arena, event), journal_is_warning(event)};
        ARENA_APPEND(log->arena, log->lines, log->count, line);
    }
}

static struct record_rows save_record(struct sql *sql, struct pool *pool,
                                      const struct workload_set *workloads,
                                      const struct record *record, struct log_lines *log)
{
    struct journal journal = {
        .arena = memory_arena(),
        .sql = sql,
        .node = record->group->name,
        .time = record->changed_at,
    };
    struct record_rows rows = record->rows;
    if (!record->served)
        node_rows_end_version(sql, rows.node_id, journal.time);
    if (!record->served || save_served(&journal, record, &rows))
        node_events(&journal, record->stored, record->served, record->forgotten);
    if (record->served)
        return_events(&journal, pool, workloads, record);
    workload_events(&journal, workloads, record->stored, record->served);
    add_lines(log, &journal, !record->stored || !record->served);
    arena_free(journal.arena);
    return rows;
}

bool recorder_save(struct sql *sql, struct pool *pool, const struct workload_set *workloads,
                   const struct findings *findings, struct log_lines *log, gpucap_error *error)
{
    size_t count = findings->unsaved_count;
    struct record_rows *rows = ARENA_ARRAY(findings->arena, struct record_rows, count);
    sql_begin(sql);
    for (size_t i = 0; i < count && !sql_failed(sql); i++)
        rows[i] = save_record(sql, pool, workloads, findings->unsaved[i], log);
    if (!sql_commit(sql, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        struct record *record = findings->unsaved[i];
        served_release(record->stored);
        record->stored = served_retain(record->served);
        record->rows = rows[i];
    }
    return true;
}
