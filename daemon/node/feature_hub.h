/* What a hub adds to this node's labels: the workloads that are saved there, and the cordons
 * that it holds on this node. While the hub is away its last answers stay. Thread-safe. */
#pragma once

#include "client/snapshot/node.h"
#include "daemon/base/settings.h"

struct feature_hub;

/* Asks the --feature-hub at once, and then at each --interval, but at least once a minute. */
struct feature_hub *feature_hub_start(const struct settings *settings, gpucap_error *error);

/* The rest accept NULL, for no hub. */
void feature_hub_stop(struct feature_hub *hub);

/* Changes when one of the hub's answers does. */
uint64_t feature_hub_version(struct feature_hub *hub);

/* Whether it has yet to say, for the first time, what it has cordoned. */
bool feature_hub_is_awaited(struct feature_hub *hub);

PbWorkloadList *feature_hub_workloads(struct feature_hub *hub, struct arena *arena);

/* This daemon's `node` with the hub's cordons too. It lasts as long as `arena` and `node`. */
const gpucap_node *feature_hub_cordon(struct feature_hub *hub, struct arena *arena,
                                      const gpucap_node *node);
