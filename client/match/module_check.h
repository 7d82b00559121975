/* Judges each module of some shaders on each device, since a program often carries
 * variants and picks among them. */
#pragma once

#include "client/snapshot/inventory.h"

/* A result for each device. With `explain`, no list in it is cut short. NULL on error. */
PbCheckResponse *module_check(struct arena *arena, const gpucap_inventory *inventory,
                              const PbShaderNeeds *needs, bool explain, gpucap_error *error);
