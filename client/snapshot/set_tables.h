/* A capability set's encoding, and the tables that are unpacked from it on demand. Thread-safe. */
#pragma once

#include "client/snapshot/capability_set.h"

/* The canonical bytes, which last as long as both the set and `arena`. */
ProtobufCBinaryData capability_set_encoded(struct arena *arena, const struct capability_set *set);

/* A message with at least the tables of `part`, and without properties and features. It lasts
 * as long as both the set and `scratch`. Small tables, such as heaps and queues, stay unpacked.
 * Large ones take several times their encoded size, so only those of the last few sets do. */
const PbCapabilitySet *capability_set_tables(const struct capability_set *set, PbPart part,
                                             struct arena *scratch);

/* For capability_set.c. */
void set_tables_store(struct capability_set *set, struct arena *scratch, const void *encoded,
                      size_t size, bool shrink);
void set_tables_drop(struct capability_set *set);
