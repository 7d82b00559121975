#include "db/evidence_rows.h"

void evidence_rows_put(struct sql *sql, struct arena *arena, const PbEvidence *evidence)
{
    SQL_RUN(sql, "REPLACE INTO evidence VALUES (1, ?)", sql_bytes(message_pack(arena, evidence)));
}

PbEvidence *evidence_rows_get(struct sql *sql, struct arena *arena)
{
    sqlite3_stmt *rows = sql_query(sql, "SELECT cards FROM evidence", NULL, 0);
    return sql_next(sql, rows) ? sql_column_message(sql, arena, rows, 0, &PbEvidence_DESCRIPTOR)
                               : NULL;
}
