/* One gpucap-probe process under a deadline, from its start until it is collected
 * or given up. Only children_wait() blocks, so one thread can tend many. */
#pragma once

#include "daemon/host/manifest.h"
#include "daemon/runner/runner.h"

#define CHILD_OUTPUT_LEAD "; its last output: "

struct child;

/* A request for the driver of `manifest`, to which the caller adds the task. */
PbProbeRequest *child_request(struct arena *arena, const struct manifest *manifest,
                              const struct runner_params *params);

/* A child that cannot be started has ended at once, and its fault says why. */
struct child *child_start(struct runner *runner, struct arena *arena,
                          const struct manifest *manifest, const PbProbeRequest *request,
                          int64_t timeout_ms);

/* Returns when one of the children may have news. There are at most DRIVER_LIMIT. */
void children_wait(struct child *const *children, size_t count);

/* Hands over the events that have come, each of which renews the deadline, and
 * says whether the child has ended. `receive` may be NULL. */
bool child_tend(struct child *child, void (*receive)(void *context, PbProbeEvent *event),
                void *context);

/* The rest is for a child that has ended. */

/* Whether there ever was a process. */
bool child_started(const struct child *child);

/* Its last event, or NULL after a fault. */
const PbProbeEvent *child_result(const struct child *child);

/* The status, signal and deadline of the fault, and a detail such as "crashed with SIGSEGV". */
PbDriverReport *child_fault(const struct child *child);

/* `text`, followed by the end of what the driver printed, if it printed anything. */
char *child_add_output(const struct child *child, const char *text);

/* If it finishes, its exit is waited for only when its arena is freed. */
void child_reap_later(struct child *child);
