/* Looking at one node: counting its devices, and choosing those for a job. */
#pragma once

#include "client/match/plan.h"

enum {
    TOTAL_COUNT = GPUCAP_TOTAL_UNSELECTED + BAR_COUNT
};

struct survey {
    const struct plan *plan;
    size_t *totals; /* by gpucap_total */
    /* Each has room for the views of the largest node. */
    uint32_t *passing, *trial, *chosen;
};

struct survey survey_start(const struct plan *plan, size_t totals[TOTAL_COUNT]);

/* The total that counts a device with these bars, of which only the plan's barring may be set. */
static inline size_t total_of_bars(unsigned bars)
{
    return bars ? GPUCAP_TOTAL_UNSELECTED + __builtin_ctz(bars) : GPUCAP_TOTAL_CONSIDERED;
}

/* Lists the node's passing views in `passing` and returns how many. Counts its devices
 * `weight` times, but for excluded ones where the plan goes by shapes, which count those. */
size_t survey_node(const struct survey *survey, struct span span, size_t weight);

/* After that: leaves the devices for a job in `chosen`, best first, and returns how
 * many; 0 if they are too few. */
size_t survey_choose(struct survey *survey, size_t passing);

/* The same, but gives only the last view that a job would take. */
size_t survey_rank(struct survey *survey, struct span span, size_t passing, uint32_t *last_view);
