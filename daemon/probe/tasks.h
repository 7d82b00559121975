/* What a probe can be asked to do with an open driver. Results leave as events. */
#pragma once

#include "daemon/probe/base/driver.h"

/* Describes every device before any kernel runs, so that a kernel's crash loses no capabilities. */
void task_probe(struct arena *arena, const struct driver *driver, const PbProbeRequest *request);

PbImageSupport *task_query_image(struct arena *arena, const struct driver *driver,
                                 const PbProbeRequest *request);
