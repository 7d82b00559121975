/* Joins the needs of many modules into those of all, and words them. */
#pragma once

#include "client/spirv/rules/need.h"

/* Start one with `{.arena = arena}`. */
struct summary {
    struct arena *arena;
    struct need_list list; /* whose items lead struct summary_entry */
    struct map texts;      /* most are the same in many modules */
    size_t need_count;     /* of all modules, alike or not */
};

/* Gives `module` the needs that were found, and adds them to the summary. */
void summary_add(struct summary *summary, const struct needs *found, PbShaderModule *module);

/* Fills in the needs and the expression for the modules that `result` lists. */
bool summary_finish(struct summary *summary, PbShaderNeeds *result, gpucap_error *error);

/* "constant 0=64" or "constants 1=4, 2=8", or "" if the need rests on none. */
const char *summary_constants(struct arena *arena, const PbNeed *need);
