/* The rows that hold nodes, now and in the past. Times are by the wall clock.
 * Failures stick to the connection; see sql.h. */
#pragma once

#include "db/sql.h"

/* What this daemon lays over a node as its source reported it. */
struct overlay {
    bool stale;
    bool conflicting;
    bool cordoned;
    const char *cordon_reason;
    const char *labels;         /* sorted lines of KEY=VALUE */
    const char *device_cordons; /* sorted lines of DEVICE=REASON */
};

struct node_row {
    const char *name, *instance;
    const char *source, *source_labels;
    int64_t fresh_at;
    ProtobufCBinaryData readings;

    /* Filled in by reading. */
    int64_t id;
    bool forgotten;
    int64_t forgotten_probe;
    int64_t description_id; /* 0 if the node is not served */
    ProtobufCBinaryData description, description_hash;
    struct overlay overlay;
};

struct sample_row {
    int64_t time;
    int64_t description_id;
    ProtobufCBinaryData readings;
};

/* Returns the row's id. The node is no longer forgotten. */
int64_t node_rows_put(struct sql *sql, const struct node_row *row);
void node_rows_forget(struct sql *sql, const char *name, const char *instance, int64_t probed_at);

int64_t node_rows_add_description(struct sql *sql, ProtobufCBinaryData hash,
                                  ProtobufCBinaryData description);

bool node_rows_has_set(struct sql *sql, ProtobufCBinaryData hash);
void node_rows_add_set(struct sql *sql, ProtobufCBinaryData hash, ProtobufCBinaryData encoded);
/* Keeps a stored set as long as the description. */
void node_rows_use_set(struct sql *sql, int64_t description_id, ProtobufCBinaryData hash);

/* Ends the node's open version, if it has one, at `time` or else at its start.
 * Returns when the next one starts. */
int64_t node_rows_end_version(struct sql *sql, int64_t node_id, int64_t time);
void node_rows_start_version(struct sql *sql, int64_t node_id, int64_t time, int64_t description_id,
                             const struct overlay *overlay);

void node_rows_add_sample(struct sql *sql, int64_t node_id, const struct sample_row *sample,
                          bool lasting);

/* Each of these three gives rows for node_rows_next(). */
/* The nodes that are served or forgotten. */
sqlite3_stmt *node_rows_current(struct sql *sql);
/* The nodes that were served at `time`; `name` may be NULL. */
sqlite3_stmt *node_rows_at(struct sql *sql, int64_t time, const char *name);
/* The node under each description that it has had and lost, the latest first. */
sqlite3_stmt *node_rows_earlier(struct sql *sql, const char *name, const char *instance,
                                size_t limit);
bool node_rows_next(struct sql *sql, struct arena *arena, sqlite3_stmt *rows, struct node_row *row);

/* Empty if absent. */
ProtobufCBinaryData node_rows_set(struct sql *sql, struct arena *arena, ProtobufCBinaryData hash);
ProtobufCBinaryData node_rows_description(struct sql *sql, struct arena *arena, int64_t id);

/* When the oldest version begins, or 0 if there is none. Reads every version. */
int64_t node_rows_start(struct sql *sql);
bool node_rows_know(struct sql *sql, const char *name);

/* At most `limit` of the name's samples, evenly picked, oldest first. */
struct sample_row *node_rows_samples(struct sql *sql, struct arena *arena, const char *name,
                                     int64_t since, int64_t until, size_t limit, size_t *count);
