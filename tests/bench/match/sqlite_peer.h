/* The peer: the same facts in one indexed SQLite table in memory, a row for each device. */
#pragma once

#include "tests/bench/match/sqlite_table.h"

enum {
    BEST_COUNT = 10
};

struct answer {
    size_t devices;
    size_t node_count;
    size_t nodes[BEST_COUNT]; /* with the most memory; by place in the inventory */
};

struct sqlite_peer {
    sqlite3 *database;
    sqlite3_stmt *count, *best;
};

/* The table holds only the facts that `all` tests. It has an index for each, one
 * that covers them all, and one in the order of the ranking. */
struct sqlite_peer sqlite_peer_open(const gpucap_inventory *inventory, const struct condition *all);
struct answer sqlite_peer_ask(const struct sqlite_peer *peer);
void sqlite_peer_close(const struct sqlite_peer *peer);
