/* Judges each module of some shaders on each device, since a program often carries
 * variants and picks among them. */
#pragma once

#include "client/match/cost.h"
#include "client/snapshot/inventory.h"

/* A result for each device. With `explain`, no list in it is cut short. NULL on error,
 * or if `meter` stops. */
PbCheckResponse *module_check(struct arena *arena, const gpucap_inventory *inventory,
                              const PbShaderNeeds *needs, bool explain, struct cost_meter *meter,
                              gpucap_error *error);
