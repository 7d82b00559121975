#include "client/match/column_store.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    BYTES_LIMIT = 64 << 20,
    /* A column is dropped once it was carried over this often without a use. */
    IDLE_LIMIT = 600
};

void column_store_init(struct column_store *store)
{
    *store = (struct column_store){.lock = PTHREAD_RWLOCK_INITIALIZER};
}

void column_store_clear(struct column_store *store)
{
    const struct column *column;
    for (size_t cursor = 0; (column = map_next(&store->columns, &cursor));)
        column_release(column);
    map_clear(&store->columns);
    pthread_rwlock_destroy(&store->lock);
}

const struct column *column_store_find(struct column_store *store, const struct term *term)
{
    pthread_rwlock_rdlock(&store->lock);
    struct column *column = map_get_text(&store->columns, term->key);
    pthread_rwlock_unlock(&store->lock);
    if (column && atomic_load(&column->idle))
        atomic_store(&column->idle, 0);
    return column;
}

void column_store_add(struct column_store *store, const struct column *column)
{
    pthread_rwlock_wrlock(&store->lock);
    if (!map_get_text(&store->columns, column->key) &&
        store->bytes + column->bytes <= BYTES_LIMIT &&
        map_put_text(&store->columns, column->key, (void *)column))
        store->bytes += column_retain(column)->bytes;
    pthread_rwlock_unlock(&store->lock);
}

bool column_store_is_crowded(struct column_store *store)
{
    pthread_rwlock_rdlock(&store->lock);
    bool crowded = store->bytes > BYTES_LIMIT / 2;
    pthread_rwlock_unlock(&store->lock);
    return crowded;
}

struct candidate {
    const struct column *column;
    unsigned idle;
};

static int by_last_use(const void *left, const void *right)
{
    return (int)((const struct candidate *)left)->idle -
           (int)((const struct candidate *)right)->idle;
}

/* The columns worth carrying, the latest used first. NULL if memory has run out. */
static struct candidate *list_candidates(struct column_store *store, size_t *count)
{
    pthread_rwlock_rdlock(&store->lock);
    struct candidate *list = calloc(store->columns.count + 1, sizeof *list);
    struct column *column;
    for (size_t cursor = 0; list && (column = map_next(&store->columns, &cursor));) {
        unsigned idle = atomic_fetch_add(&column->idle, 1);
        if (column->term && idle < IDLE_LIMIT)
            list[(*count)++] = (struct candidate){column, idle};
    }
    pthread_rwlock_unlock(&store->lock);
    if (list)
        qsort(list, *count, sizeof *list, by_last_use);
    return list;
}

void column_store_carry(struct column_store *store, struct column_store *next,
                        const struct rows *rows, size_t most)
{
    size_t count = 0;
    struct candidate *candidates = list_candidates(store, &count);
    count = MIN(count, most);
    for (size_t first = 0; first < count; first += COLUMN_BATCH_LIMIT) {
        struct column_order orders[COLUMN_BATCH_LIMIT];
        size_t size = MIN(count - first, COLUMN_BATCH_LIMIT);
        for (size_t i = 0; i < size; i++) {
            const struct column *former = candidates[first + i].column;
            orders[i] = (struct column_order){former->term, rows->changed ? former : NULL, NULL};
        }
        bool made = columns_make(orders, size, rows, NULL);
        for (size_t i = 0; i < size; i++) {
            if (made)
                column_store_add(next, orders[i].made);
            column_release(orders[i].made);
        }
    }
    free(candidates);
}
