/* The `videoProfiles` section of a capabilities block. Each entry has a `profile`,
 * its `capabilities`, and a list of `formats`, all made of structures. */
#pragma once

#include "client/facts/scope.h"
#include "client/language/condition.h"
#include "client/profile/block.h"

enum video_part {
    VIDEO_PART_PROFILE,
    VIDEO_PART_CAPABILITIES,
    VIDEO_PART_FORMAT
};

/* Visits the members of the structures in one part of an entry. `structures` may be
 * NULL. False past a limit. */
bool video_walk_structures(const struct block_walk *walk, enum video_part part,
                           json_object *structures, gpucap_error *error);

/* The block's entries, or NULL if it has none. `*entries` and `formats` are within the limits. */
bool video_walk_entries(const struct block_walk *walk, json_object *block, json_object **entries,
                        gpucap_error *error);

/* Adds to `all` what a workload's entries ask for. */
bool video_add_conditions(const struct scope *scope, json_object *block, struct condition *all,
                          struct warnings *mistakes, gpucap_error *error);

/* Reads a device's entries into `set`. `*members_left` bounds the work. */
bool video_read_report(const struct block_walk *walk, json_object *block, PbCapabilitySet *set,
                       size_t *members_left, gpucap_error *error);

/* Gives `baseline` the profiles that all the views have, with the weakest capabilities. */
void video_add_baseline(struct arena *arena, const struct view *const *views, size_t count,
                        PbCapabilitySet *baseline);
