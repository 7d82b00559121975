/* Devices and their validation, for people. */
#pragma once

#include "client/snapshot/node.h"

/* "5m ago", "3d ago"; empty for 0. */
const char *device_report_age(struct arena *arena, int64_t time);

void device_report_table(struct arena *arena, PbDeviceRow *const *rows, size_t count,
                         bool with_node);

/* "17 passed, 1 failed, 3 skipped"; empty if no kernel ran. */
const char *device_report_tally(struct arena *arena, const struct view *view);

/* Indented tables. Without `all`, the kernels are those that failed or were inconclusive. */
void device_report_kernels(struct arena *arena, const struct view *view, bool all);
void device_report_measurements(struct arena *arena, const struct view *view);
