#include "db/retention.h"

enum {
    BATCH_ROWS = 2000
};

/* Each takes the cutoff in history time, that by the wall clock, and the most rows to remove. */
static const char *const expired[] = {
    "DELETE FROM events WHERE id IN (SELECT id FROM events WHERE time < ?2 LIMIT ?3)",

    "DELETE FROM versions WHERE id IN (SELECT id FROM versions WHERE until <= ?1 LIMIT ?3)",

    "DELETE FROM gaps WHERE since IN (SELECT since FROM gaps WHERE until <= ?1 LIMIT ?3)",

    /* A node's last sample before the cutoff still describes the time after it. */
    "DELETE FROM samples WHERE id IN (SELECT id FROM samples s"
    " WHERE lasting IN (0, 1) AND time < ?1 AND EXISTS (SELECT 1 FROM samples later"
    "  WHERE later.node_id = s.node_id AND later.time > s.time AND later.time <= ?1"
    "  AND (+later.lasting OR NOT s.lasting)) LIMIT ?3)",

    /* A forgotten node's row is what keeps its last probe from coming back. */
    "DELETE FROM nodes WHERE id IN (SELECT id FROM nodes n WHERE fresh_at < ?2"
    " AND forgotten_probe IS NULL"
    " AND NOT EXISTS (SELECT 1 FROM versions WHERE node_id = n.id) LIMIT ?3)",
};

static const char unreferenced[] =
    "DELETE FROM descriptions WHERE id NOT IN (SELECT description_id FROM versions);"
    "DELETE FROM capability_sets WHERE hash NOT IN (SELECT hash FROM description_sets);"
    "DELETE FROM set_changes WHERE id NOT IN"
    " (SELECT set_change_id FROM events WHERE set_change_id IS NOT NULL)";

bool retention_prune(struct sql *sql, struct retention_cutoffs cutoffs)
{
    int64_t cutoff = cutoffs.history;
    SQL_RUN(sql,
            "DELETE FROM samples WHERE id IN"
            " (SELECT id FROM samples WHERE lasting = 0 AND time < ? LIMIT ?)",
            sql_integer(cutoffs.thinning), sql_integer(BATCH_ROWS));
    bool more = sql_changed_rows(sql) == BATCH_ROWS;
    bool removed = false;
    for (size_t i = 0; cutoff > 0 && i < COUNT_OF(expired); i++) {
        SQL_RUN(sql, expired[i], sql_integer(cutoff), sql_integer(cutoffs.wall),
                sql_integer(BATCH_ROWS));
        removed |= sql_changed_rows(sql) > 0;
        more |= sql_changed_rows(sql) == BATCH_ROWS;
    }
    if (removed && cutoff > retention_horizon(sql))
        SQL_RUN(sql, "REPLACE INTO properties VALUES ('pruned_before', ?)", sql_integer(cutoff));
    if (cutoff > 0 && !more)
        sql_script(sql, unreferenced);
    return more;
}

int64_t retention_horizon(struct sql *sql)
{
    return SQL_RUN(sql, "SELECT value FROM properties WHERE name = ?", sql_text("pruned_before"));
}
