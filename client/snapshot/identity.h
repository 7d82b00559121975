/* The few members that differ between identical cards (UUID, LUID, PCI address,
 * DRM numbers) are kept out of the capability set, so that such cards share one. */
#pragma once

#include "client/base/message.h"

/* Moves those members' values from `set` to the result, and marks them per_device. */
PbIdentity *identity_extract(struct arena *arena, PbCapabilitySet *set);

/* A copy of a per_device member with its value back in place. */
PbMember *identity_restore(struct arena *arena, const PbIdentity *identity, const PbMember *member);

/* The value of the numeric per_device member `name`. False for any other name. */
bool identity_item(const PbIdentity *identity, const char *name, uint64_t *item);

/* Whether members called `name` are kept per device. */
bool identity_names(const char *name);
