/* The devices that a scheduler has given out. Pass the set as gpucap_match_params.taken,
 * and a match leaves them out as `exclude` would, at a cost that does not grow with
 * their number. The set holds names, so it outlives refreshes, and a device that
 * leaves the fleet and returns is still taken.
 *
 * Every function but gpucap_taken_free() is thread-safe, also beside matches with the
 * set, which take turns. A match reserves nothing: where several threads place jobs,
 * hold a lock of your own from the match until its devices are added. */
#ifndef GPUCAP_TAKEN_H
#define GPUCAP_TAKEN_H

#include <gpucap/common.h>

/* An empty set. It works with any fleet, and is fast while it is used with one. */
GPUCAP_API gpucap_taken *gpucap_taken_new(gpucap_error *error);

/* Takes gpucap_node_name() and gpucap_device_id(), exactly, and copies them. The device need not
 * be in the fleet. Adding one that is in the set already succeeds, and changes nothing. */
GPUCAP_API bool gpucap_taken_add(gpucap_taken *taken, const char *node, const char *device,
                                 gpucap_error *error);

/* Takes the names that the device was added by. False if it was not in the set. */
GPUCAP_API bool gpucap_taken_remove(gpucap_taken *taken, const char *node, const char *device);

/* Results that were made with the set stay valid. Accepts NULL. */
GPUCAP_API void gpucap_taken_free(gpucap_taken *taken);

#endif
