/* What the fuzz targets share: a sample fleet, and ways to put what was read to use. */
#pragma once

#include "client/match/match.h"
#include "client/snapshot/snapshot.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* One node with two validated devices of this encoded capability set. NULL if it is refused. */
gpucap_inventory *sample_inventory_of(const void *encoded, size_t size);
/* The same for sample_set.txtpb. It is made once and never freed. */
const gpucap_inventory *sample_inventory(void);

/* Matches with an explanation, and writes the answer as JSON. Aborts if the
 * indexed matcher and the check of single devices disagree. */
void exercise_request(struct arena *arena, const gpucap_inventory *inventory,
                      PbMatchRequest *request);

/* Does all that the programs do with a fleet. Aborts if it does not survive being
 * written and read again, or if it differs from itself. */
void exercise_inventory(struct arena *arena, const gpucap_inventory *inventory);
