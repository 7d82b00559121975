/* The row that holds the evidence on this host's cards. Failures stick to the
 * connection; see sql.h. */
#pragma once

#include "db/sql.h"

void evidence_rows_put(struct sql *sql, struct arena *arena, const PbEvidence *evidence);

/* NULL if there is none. */
PbEvidence *evidence_rows_get(struct sql *sql, struct arena *arena);
