/* An inventory arranged for matching. Conditions are judged for each kind of
 * device, and placement for each shape of node, so that the cost of a match
 * follows the fleet's variety and not its size. Safe to share between threads. */
#pragma once

#include <pthread.h>

#include "client/base/map.h"
#include "client/match/column.h"
#include "client/snapshot/inventory.h"

/* What a row of a column stands for. */
enum level {
    LEVEL_KIND,
    LEVEL_VIEW,
    LEVEL_COUNT
};

/* Reasons to leave a node or a view out, in the order in which they are reported. */
enum {
    BAR_UNSELECTED = 1 << 0,
    BAR_EXCLUDED = 1 << 1,
    BAR_CONFLICTING = 1 << 2,
    BAR_CORDONED = 1 << 3,
    BAR_STALE = 1 << 4,
    BAR_FAILED = 1 << 5,
    BAR_CPU = 1 << 6,
    BAR_COUNT = 7,
};

/* The devices of one kind on a node. */
struct batch {
    uint32_t kind;
    uint16_t count;
    uint8_t bars;
};

/* Nodes that no requirement on kinds can tell apart. The first stands for all. */
struct shape {
    const uint32_t *nodes;       /* ascending */
    const struct batch *batches; /* at LEVEL_KIND, if each device has one view */
    uint16_t batch_count;
    uint32_t node_count;
    uint32_t first_view;
    uint16_t view_count;
    uint8_t bars; /* of any of its views */
    bool one_view_each;
};

struct match_index {
    const gpucap_inventory *inventory;
    /* At LEVEL_VIEW, every view in order of node and device; at LEVEL_KIND, one of each kind. */
    const struct view **rows[LEVEL_COUNT];
    size_t row_count[LEVEL_COUNT];
    uint32_t *kind_of_view;
    uint8_t *bars_of_view;
    /* At LEVEL_VIEW, each node is a shape of its own, in the inventory's order. */
    struct shape *shapes[LEVEL_COUNT];
    size_t shape_count[LEVEL_COUNT];
    uint32_t batched_by_bars[1 << BAR_COUNT]; /* devices in all batches */
    size_t most_views;                        /* on one node */

    pthread_rwlock_t lock;
    struct map columns[LEVEL_COUNT];
    size_t column_bytes;
    struct arena *arena;
};

/* Built on first use, and kept with the inventory. NULL if memory has run out. */
struct match_index *index_of(const gpucap_inventory *inventory);

/* Columns are kept too, up to a limit. One that is not kept is also stored in
 * `*temporary`, for the caller to free. NULL if memory has run out. */
const struct column *index_column(struct match_index *index, enum level level,
                                  const struct term *term, struct column **temporary);

static inline size_t index_row(const struct match_index *index, enum level level, size_t view)
{
    return level == LEVEL_KIND ? index->kind_of_view[view] : view;
}
