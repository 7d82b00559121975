#include "daemon/history/restore.h"

#include "client/base/clock.h"
#include "daemon/base/memory.h"
#include "daemon/history/readings.h"
#include "daemon/model/source_cordons.h"

enum {
    /* How far the wall clock may have been set back before ages are unknown. */
    CLOCK_SLACK_MS = 2000
};

static bool hashes_to(ProtobufCBinaryData content, ProtobufCBinaryData expected)
{
    uint8_t hash[HASH_SIZE];
    capability_hash(content.data, content.len, hash);
    return expected.len == HASH_SIZE && memcmp(hash, expected.data, HASH_SIZE) == 0;
}

/* The arena keeps the set in the pool. */
static bool load_set(struct sql *sql, struct pool *pool, struct arena *arena,
                     ProtobufCBinaryData hash)
{
    const struct capability_set *set =
        hash.len == HASH_SIZE ? pool_find_set(pool, hash.data) : NULL;
    if (!set) {
        ProtobufCBinaryData encoded = node_rows_set(sql, arena, hash);
        if (encoded.data && hashes_to(encoded, hash))
            set = pool_add_set(pool, encoded.data, encoded.len, NULL);
    }
    capability_set_give(arena, set);
    return set != NULL;
}

static bool load_sets(struct sql *sql, struct pool *pool, struct arena *arena, const PbNode *node)
{
    for (size_t d = 0; d < node->n_devices; d++) {
        for (size_t v = 0; v < node->devices[d]->n_views; v++) {
            if (!load_set(sql, pool, arena, node->devices[d]->views[v]->capability_hash))
                return false;
        }
    }
    return true;
}

const gpucap_node *restore_node(struct sql *sql, struct pool *pool, struct arena *scratch,
                                const struct node_row *row, const struct overlay *overlay)
{
    PbNode *message = PB_UNPACK(scratch, PbNode, row->description.data, row->description.len);
    const PbReadings *readings =
        PB_UNPACK(scratch, PbReadings, row->readings.data, row->readings.len);
    const gpucap_node *node = NULL;
    if (message && readings && hashes_to(row->description, row->description_hash) &&
        readings_restore(message, readings) && load_sets(sql, pool, scratch, message)) {
        readings_restore_sensors(scratch, message, readings);
        node =
            overlay ? overlay_node(pool, scratch, overlay, message) : node_new(pool, message, NULL);
    }
    if (!node)
        sql_fail_corrupt(sql, arena_printf(scratch, "the node %s cannot be read back", row->name));
    return node;
}

static int64_t steady_time(const struct node_table *table, int64_t wall_time)
{
    int64_t now = clock_now();
    if (wall_time < 0 || wall_time > now + CLOCK_SLACK_MS)
        return clock_steady() - table->stale_after_ms;
    return clock_steady() - (wall_time < now ? now - wall_time : 0);
}

static void serve_as_stored(struct merge *merge, const struct node_row *row,
                            const gpucap_node *node)
{
    struct node_table *table = merge->table;
    struct source *source = node_table_source(table, row->source);
    node_table_label_source(table, source, row->source_labels);
    struct node_copy *copy = node_table_copy(table, source, node);
    copy->probed_at = steady_time(table, row->fresh_at);
    if (copy->probed_at > source->heard_at)
        source->heard_at = copy->probed_at;

    struct served_node draft = {
        .reported = node,
        .overlay = row->overlay,
        .source = row->source,
        .source_labels = row->source_labels,
        .fresh_at = copy->probed_at,
        .sequence = ++merge->sequence,
    };
    struct known_node *known = copy->known;
    known->served = served_new(table->pool, &draft, NULL);
    known->stored = served_retain(known->served);
    source_cordons_recall(table, known, node);
    known->rows.node_id = row->id;
    known->rows.description_id = row->description_id;
    memcpy(known->rows.description_hash, row->description_hash.data, HASH_SIZE);
}

static bool restore_next(struct sql *sql, struct merge *merge, struct arena *scratch,
                         sqlite3_stmt *rows)
{
    struct node_row row;
    if (!node_rows_next(sql, scratch, rows, &row))
        return false;
    struct known_node *known = node_table_known(merge->table, row.name, row.instance);
    known->forgotten = row.forgotten;
    known->forgotten_probe = row.forgotten_probe;
    if (!row.description_id)
        return true;
    const gpucap_node *node = restore_node(sql, merge->table->pool, scratch, &row, NULL);
    if (node && !known->served)
        serve_as_stored(merge, &row, node);
    node_release(node);
    return true;
}

void restore_node_table(struct sql *sql, struct merge *merge)
{
    sqlite3_stmt *rows = node_rows_current(sql);
    for (bool more = true; more;) {
        struct arena *scratch = memory_arena();
        more = restore_next(sql, merge, scratch, rows);
        arena_free(scratch);
    }
    struct arena *arena = memory_arena();
    size_t count;
    const struct named_settings *all = setting_rows_nodes(sql, arena, &count);
    for (size_t i = 0; i < count; i++)
        node_table_configure(merge->table, node_table_entry(merge->table, all[i].name),
                             &all[i].settings);
    arena_free(arena);
}
