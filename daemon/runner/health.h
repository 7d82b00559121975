/* Sums up kernel results as a view's health, and everything as the node's state. */
#pragma once

#include "daemon/runner/runner.h"

/* The inconclusive result of a kernel that did not come to its end. */
PbKernelResult *health_no_result(struct arena *arena, size_t kernel, const char *reason);

/* Where nothing more would run after a kernel's crash, the fault is the whole device's. */
void health_fail_if_unrecovered(struct arena *arena, PbDriverView *view);

/* Kernels that should have run and have no result become inconclusive. A device
 * that would not make a logical device has failed. */
void health_judge_view(struct arena *arena, PbDriverView *view, enum runner_level level);

/* Sets the view's health from its results. Unless it was `validated`, only failures count. */
void health_sum_up(PbDriverView *view, bool validated);

/* Puts the healthiest view first, and gives the device its name and health. */
void health_order_views(PbDevice *device);

/* Sets the state and the reason from the node's drivers, devices and missing
 * devices. `problem` is one more, which comes first; it may be NULL. Software
 * renderers count only on a node that has no GPU, shown or missing. */
void health_judge_node(struct arena *arena, PbNode *node, const char *problem);
