/* The rows that hold events. Failures stick to the connection; see sql.h. */
#pragma once

#include "db/history_query.h"
#include "db/sql.h"

/* Stores the event and gives it its id. `set_change_id` may be 0. */
void event_rows_add(struct sql *sql, PbEvent *event, int64_t set_change_id);

/* A step from one capability set to another, for one kind of event. */
struct set_change {
    ProtobufCBinaryData before_hash, after_hash;
    PbEventKind kind;
};

/* Each returns the row's id; finding gives 0 if there is none. `changes` is an
 * event with a summary and changes only. */
int64_t event_rows_find_set_change(struct sql *sql, struct arena *arena,
                                   const struct set_change *step, PbEvent **changes);
int64_t event_rows_add_set_change(struct sql *sql, struct arena *arena,
                                  const struct set_change *step, const PbEvent *changes);

PbHistory *event_rows_query(struct sql *sql, struct arena *arena,
                            const struct history_query *query);
