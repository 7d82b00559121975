/* Explains a match: where devices drop out, which come nearest, and what would
 * have to give. A device with several drivers is judged by its nearest view. */
#pragma once

#include "client/match/plan.h"

/* The verdicts of each top-level condition, by the rows of `plan->level`. */
struct analysis {
    const struct plan *plan;
    struct verdicts *verdicts;
    uint32_t *failures; /* conditions that the row does not meet */
    double *distances;  /* filled on demand; negative until then */
};

PbExplanation *explain(const struct plan *plan, bool matched);

/* The sum of the distances of the view's shortfalls. */
double analysis_distance(const struct analysis *analysis, size_t view);

/* NULL if no change to the conditions gives a match. */
PbRelaxation *relax(const struct analysis *analysis);
