/* The peer: SQLite in memory, making the same choice with the same counts. */
#pragma once

#include "tests/bench/match/sqlite_table.h"
#include "tests/bench/match/varied_fleet.h"

enum {
    JOB_CLASS_COUNT = 2
};

struct choice {
    size_t matching_nodes, matching_devices;
    size_t node;
};

struct sqlite_placer {
    sqlite3 *database;
    sqlite3_stmt *counts[JOB_CLASS_COUNT];
    sqlite3_stmt *ranked[JOB_CLASS_COUNT], *on_node[JOB_CLASS_COUNT];
    sqlite3_stmt *mark;
    uint8_t *seen; /* devices of each node, in one walk */
    size_t node_count;
};

/* Each class of job has two partial indexes, of just the free devices that fit it: by
 * node for the counts, and in the order of the ranking for the choice. */
struct sqlite_placer sqlite_placer_open(const gpucap_inventory *inventory,
                                        const struct condition *const classes[JOB_CLASS_COUNT]);
void sqlite_placer_close(const struct sqlite_placer *placer);

void sqlite_placer_count(const struct sqlite_placer *placer, size_t job_class, unsigned count,
                         struct choice *choice);
/* The node that best_fit gives, if there is one. */
void sqlite_placer_choose(const struct sqlite_placer *placer, size_t job_class, unsigned count,
                          struct choice *choice);
void sqlite_placer_mark(const struct sqlite_placer *placer, size_t device, bool taken);
