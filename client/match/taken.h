/* The set behind <gpucap/taken.h>. Beside the names, it keeps its own copy of a
 * fleet's shapes, and moves only the nodes that changed in the fleet or in the set. */
#pragma once

#include "client/match/index.h"

/* As the public functions of these names. */
gpucap_taken *taken_new(gpucap_error *error);
bool taken_add(gpucap_taken *taken, const char *node, const char *device, gpucap_error *error);
bool taken_remove(gpucap_taken *taken, const char *node, const char *device);
void taken_free(gpucap_taken *taken);

/* Brings the set up to date with `index`, and returns the shapes without the taken
 * devices. They last until taken_unlock(). NULL, and unlocked, if memory has run out. */
const struct shapes *taken_lock(gpucap_taken *taken, const struct match_index *index);
/* `best_position` is that of the match's first node, or SIZE_MAX. */
void taken_unlock(gpucap_taken *taken, size_t best_position);
