/* Makes nodes again from the store's rows. What does not decode, or does not
 * match its hash, fails the connection as corrupt. */
#pragma once

#include "daemon/model/merge.h"

/* Fills an empty node table with the nodes as they were last served, and the settings. */
void restore_node_table(struct sql *sql, struct merge *merge);

/* The node of a row that has a description, under `overlay` unless that is NULL.
 * Returns a reference to release, or NULL. */
const gpucap_node *restore_node(struct sql *sql, struct pool *pool, struct arena *scratch,
                                const struct node_row *row, const struct overlay *overlay);
