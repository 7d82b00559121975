/* Keeps the Node Feature Discovery file current: after each probe, when the
 * labels change, and before they lapse. Thread-safe. */
#pragma once

#include "daemon/base/settings.h"
#include "daemon/fleet/state.h"

struct feature_file;

/* Both arguments must outlive the result. */
struct feature_file *feature_file_new(const struct settings *settings, struct fleet_state *state);
/* Starts following the --feature-hub, if there is one. Call it before any refresh. */
bool feature_file_follow_hub(struct feature_file *file, gpucap_error *error);
/* Leaves the file to lapse, so that a restart takes no label away. Accepts NULL. */
void feature_file_free(struct feature_file *file);

/* Cheap unless something is due. A failure is logged once, and tried again. */
void feature_file_refresh(struct feature_file *file, bool after_probe);
