/* The workloads that are saved on a hub, fetched from time to time so that they become
 * this node's labels too. While the hub is away the last list stays. Thread-safe. */
#pragma once

#include "client/base/message.h"
#include "client/remote/transport.h"

struct hub_workloads;

/* Asks at once, and then every `interval_ms`, but at least once a minute. */
struct hub_workloads *hub_workloads_start(const char *address,
                                          const struct transport_params *transport,
                                          int64_t interval_ms, gpucap_error *error);
/* Accepts NULL. */
void hub_workloads_stop(struct hub_workloads *hub);

/* Changes when the list does. 0 for NULL. */
uint64_t hub_workloads_version(struct hub_workloads *hub);
/* A copy; empty for NULL, and until the hub has answered. */
PbWorkloadList *hub_workloads_list(struct hub_workloads *hub, struct arena *arena);
