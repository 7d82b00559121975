/* Parts a node into its readings, which differ on every probe, and its
 * description, which seldom does; and joins them again. */
#pragma once

#include "client/base/message.h"

/* Moves the numbers out of `node`, and clears its slow flags. */
PbReadings *readings_take(struct arena *arena, PbNode *node);

/* The smaller form that is kept of every probe. */
PbReadings *readings_rounded(struct arena *arena, const PbReadings *readings);

/* Takes either form. False, with `node` half filled, if they are another description's. */
bool readings_restore(PbNode *node, const PbReadings *readings);
/* The sensors, which that leaves out. */
void readings_restore_sensors(struct arena *arena, PbNode *node, const PbReadings *readings);
