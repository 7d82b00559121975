/* Devices and their validation, for people. */
#pragma once

#include "client/snapshot/node.h"

void device_report_table(struct arena *arena, PbDeviceRow *const *rows, size_t count,
                         bool with_node);

/* "17 passed, 1 failed, 3 skipped"; empty if no kernel ran. */
const char *device_report_tally(struct arena *arena, const struct view *view);

/* Indented tables. Without `all`, the kernels are those that failed or were inconclusive. */
void device_report_kernels(struct arena *arena, const struct view *view, bool all);
void device_report_measurements(struct arena *arena, const struct view *view);
