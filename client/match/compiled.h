/* What is behind the public handles of a requirement and a result. */
#pragma once

#include "client/facts/scope.h"
#include "client/match/placement.h"

struct gpucap_requirement {
    struct scope scope; /* owns its arena, and a reference to its catalog and inventory */
    struct condition *all;
    bool broken; /* a condition could not be added, so nothing may match */
};

struct gpucap_result {
    struct arena *arena;
    const gpucap_inventory *inventory;
    struct placement placement;
    size_t next_offset;
    char **unjudged;
    size_t unjudged_count;
    char **warnings;
    size_t warning_count;
    struct exclusions exclusions;
    gpucap_outcome outcome;
    PbExplanation *explanation; /* NULL unless asked for */
};

/* Adds the condition that `compile` returns. NULL from it breaks the requirement. */
typedef const struct condition *condition_compiler(const struct scope *scope, const void *input,
                                                   gpucap_error *error);
bool requirement_add(gpucap_requirement *requirement, condition_compiler *compile,
                     const void *input, gpucap_error *error);
