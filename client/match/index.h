/* An inventory arranged for matching. Conditions are judged for each kind of
 * device, and placement for each shape of node, so that the cost of a match
 * follows the fleet's variety and not its size. Safe to share between threads. */
#pragma once

#include "client/match/carry_over.h"
#include "client/match/kind_table.h"
#include "client/match/shapes.h"

/* What a row of a column stands for. */
enum level {
    LEVEL_KIND,
    LEVEL_VIEW
};

struct match_index {
    const gpucap_inventory *inventory;
    const struct roster *roster;
    /* A taken set lets go of this one in its next match, which is not to pay for freeing it. */
    const struct roster *former_roster;
    const struct shapes *shapes;
    struct kind_table *kinds;
    struct column_store view_columns;
};

/* Built on first use, and kept with the inventory. NULL if memory has run out. */
struct match_index *index_of(const gpucap_inventory *inventory);

struct rows index_rows(const struct match_index *index, enum level level);

static inline struct column_store *index_columns(struct match_index *index, enum level level)
{
    return level == LEVEL_KIND ? &index->kinds->columns : &index->view_columns;
}

static inline size_t index_row_count(const struct match_index *index, enum level level)
{
    return level == LEVEL_KIND ? index->kinds->count : index->roster->view_count;
}

static inline size_t index_row(const struct match_index *index, enum level level, size_t view)
{
    return level == LEVEL_KIND ? index->roster->kind_of_view[view] : view;
}

/* Of the node that has the view. */
static inline size_t index_position(const struct match_index *index, size_t view)
{
    return index->roster->position_of_slot[index->roster->slot_of_view[view]];
}

static inline const struct view *index_view(const struct match_index *index, size_t view)
{
    const struct span *span = &index->roster->spans[index->roster->slot_of_view[view]];
    const gpucap_node *node = index->inventory->nodes[index_position(index, view)];
    return node->devices->views + (view - span->first_view);
}

/* By node, and then by device: the same however the index came to be. */
static inline int index_view_order(const struct match_index *index, size_t first, size_t second)
{
    size_t one = index_position(index, first);
    size_t other = index_position(index, second);
    return one != other ? (one > other) - (one < other) : (first > second) - (first < second);
}
