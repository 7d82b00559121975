/* Sums up kernel results as a view's health, and everything as the node's state. */
#pragma once

#include "daemon/runner/runner.h"

/* The inconclusive result of a kernel that did not come to its end. */
PbKernelResult *health_no_result(struct arena *arena, size_t kernel, const char *reason);

/* Where nothing more would run after a kernel's crash, the fault is the whole device's. */
void health_fail_if_unrecovered(struct arena *arena, PbDriverView *view);

/* Lowers the view's health to what `result` allows. */
void health_add_result(PbDriverView *view, const PbKernelResult *result);

/* Kernels that should have run and have no result become inconclusive. */
void health_judge_view(struct arena *arena, PbDriverView *view, enum runner_level level);

/* Negative if `left` is the healthier. */
int health_order(PbHealth left, PbHealth right);

/* Sets the state and the reason from the node's drivers, devices and missing
 * devices. `problem` is one more, which comes first; it may be NULL. */
void health_judge_node(struct arena *arena, PbNode *node, const char *problem);
