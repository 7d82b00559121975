/* The parts of a capability set. Each function adds its part to `gpu->set`, and
 * marks it as recorded unless the driver would not tell. */
#pragma once

#include "daemon/probe/survey/gpu.h"

/* Fills in the view's names, driver version and identity as well. */
void record_structures(struct gpu *gpu, PbDriverView *view);
void record_layered_apis(struct gpu *gpu);

/* Fills in the view's budgets as well. */
void record_memory(struct gpu *gpu, PbDriverView *view);
void record_queues(struct gpu *gpu);

void record_formats(struct gpu *gpu);
/* These two need the formats. */
void record_images(struct gpu *gpu);
void record_sparse_formats(struct gpu *gpu);

void record_external_handles(struct gpu *gpu);
void record_time_domains(struct gpu *gpu);
void record_multisample_grids(struct gpu *gpu);
void record_cooperative_matrices(struct gpu *gpu);
/* Asks and marks nothing on a device without video. */
void record_video(struct gpu *gpu);
