/* What each source of a fleet last said, and the inventory that follows from
 * it. Thread-safe. Readers never wait for the network, and wait for an inventory
 * to be made only when the current one has gone out of date. */
#pragma once

#include "client/remote/follower.h"
#include "client/snapshot/inventory.h"
#include "client/snapshot/snapshot.h"

struct board;

/* Sources go by number. NULL if memory has run out. */
struct board *board_new(struct pool *pool, size_t source_count, unsigned stale_after_seconds);
/* Accepts NULL. */
void board_free(struct board *board);

/* A daemon's round. Its nodes turn stale if no other follows in time. */
bool board_post_changes(struct board *board, size_t source, const struct fleet_changes *changes,
                        gpucap_error *error);

/* All that a file or folder holds. Its nodes stay fresh until it fails. */
bool board_post_files(struct board *board, size_t source, const struct node_list *list,
                      gpucap_error *error);

/* The source keeps its nodes until they turn stale. */
void board_post_failure(struct board *board, size_t source, const char *problem);

/* Makes what was posted visible. Returns a number that rises with each new inventory. */
uint64_t board_publish(struct board *board);

/* The number of the latest inventory, without publishing. */
uint64_t board_generation(struct board *board);

/* A reference to release; never NULL. If memory ran out, the inventory is empty
 * and says so, since old news must not pass for current. */
gpucap_inventory *board_inventory(struct board *board);
