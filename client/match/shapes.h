/* Nodes grouped by the devices that they have to offer. No requirement on kinds
 * can tell the nodes of one shape apart, so a match looks at each shape once.
 * Excluded devices are no part of a shape: taking one moves its node to another
 * shape, in time that does not grow with the fleet. Start with `{0}`. */
#pragma once

#include "client/match/roster.h"
#include "client/snapshot/node.h"

/* Reasons to leave a view out, in the order in which they are reported. */
enum {
    BAR_UNSELECTED = 1 << 0,
    BAR_EXCLUDED = 1 << 1,
    BAR_CONFLICTING = 1 << 2,
    BAR_CORDONED = 1 << 3,
    BAR_STALE = 1 << 4,
    BAR_FAILED = 1 << 5,
    BAR_CPU = 1 << 6,
    BAR_COUNT = 7,
    ALL_BARS = (1 << BAR_COUNT) - 1,
    /* Kept beside a view's bars: it shows the same device as the view before it. */
    FURTHER_VIEW = 1 << BAR_COUNT,
    UNBATCHED = 1 << BAR_COUNT,
};

struct shape {
    /* On most nodes the devices without a bar are of one or two kinds, which are then given
     * here. If there is one, the second repeats it with a count of 0. */
    uint32_t kinds[2];
    uint16_t counts[2];
    uint8_t omitted; /* the bars of its other devices; UNBATCHED if the batches do not hold */

    uint32_t node_count;
    uint32_t first_slot; /* of its first node by position, which stands for all */

    /* Private to shapes.c. */
    uint32_t root, hash, next_in_bucket;
};

struct shapes {
    uint8_t *bars; /* by view; change a node's only between its leave and its join */
    struct shape *items;
    size_t count;
    /* Excluded devices, and all others of the nodes whose devices have one view each. */
    uint32_t devices_by_bars[1 << BAR_COUNT];

    /* Private to shapes.c. */
    struct member *members;
    uint32_t *buckets;
    size_t slot_room, view_room, bucket_count;
};

/* Bars `device` among the views of its node, or all of them if it is NULL. */
void bars_exclude(uint8_t *bars, struct span span, const struct device *device);

/* Each is false if memory has run out, after which only shapes_clear() may follow. */
bool shapes_copy(struct shapes *shapes, const struct shapes *from);
bool shapes_reserve(struct shapes *shapes, size_t slot_count, size_t view_count);
void shapes_clear(struct shapes *shapes);

/* Both do nothing if the node is already in, or out. A node leaves by a roster
 * that says the same of it as the one that it joined by. */
void shapes_join(struct shapes *shapes, const struct roster *roster, uint32_t slot);
void shapes_leave(struct shapes *shapes, const struct roster *roster, uint32_t slot);

/* Calls `visit` for each node in order of position, until it returns false. */
void shape_walk(const struct shapes *shapes, const struct shape *shape,
                bool (*visit)(void *context, uint32_t slot), void *context);
