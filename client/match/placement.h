/* Choosing devices on a node, and the best nodes of the fleet. */
#pragma once

#include "client/match/survey.h"

enum {
    /* A match takes a fleet of up to 2 to this power of nodes. */
    POSITION_BITS = 24
};

struct placed_node {
    const gpucap_node *node;
    size_t position;
    const struct view **views; /* best first */
    size_t view_count;
    /* For each, whether its device does not match under another driver. NULL if none has two. */
    bool *driver_dependent;
};

struct placement {
    struct placed_node *nodes; /* one page, best first */
    size_t node_count;
    size_t totals[TOTAL_COUNT]; /* by gpucap_total */
};

/* A `limit` of 0 means all. */
void place(const struct plan *plan, size_t offset, size_t limit, struct placement *placement);

/* Whether any node matches, without counting them. */
bool place_is_possible(const struct plan *plan);
