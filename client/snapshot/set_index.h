/* Fills in the searchable half of a capability set from its message. */
#pragma once

#include "client/snapshot/capability_set.h"

/* What it keeps goes to `set->arena`; nothing points into `message` afterwards. */
bool set_index_build(struct capability_set *set, struct arena *scratch,
                     const PbCapabilitySet *message, gpucap_error *error);

int format_features_order(const void *left, const void *right);
