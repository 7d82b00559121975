/* The columns that were made for one set of rows, kept for later matches up to a
 * limit in bytes. Thread-safe. A column that was kept lasts as long as the store. */
#pragma once

#include <pthread.h>

#include "client/base/map.h"
#include "client/match/column.h"

struct column_store {
    pthread_rwlock_t lock;
    struct map columns; /* by key */
    size_t bytes;
};

void column_store_init(struct column_store *store);
void column_store_clear(struct column_store *store);

/* NULL if it has none for the term. */
const struct column *column_store_find(struct column_store *store, const struct term *term);

/* Retains the column, unless the store is full or has one like it. */
void column_store_add(struct column_store *store, const struct column *column);

/* Whether one-off questions have taken up so much that a new store should take over. */
bool column_store_is_crowded(struct column_store *store);

/* Brings up to `most` of the columns that matches still use up to date with
 * `rows->changed`, and adds them to `next`. Any other is made again on its next use. */
void column_store_carry(struct column_store *store, struct column_store *next,
                        const struct rows *rows, size_t most);
