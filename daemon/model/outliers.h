/* Finds the devices that measure far below the others of their kind: a rate
 * under half the median of at least three devices of one model and driver. */
#pragma once

#include "client/snapshot/node.h"

/* The medians of a fleet at one moment. */
struct norms;

struct norms *norms_new(const gpucap_node *const *nodes, size_t count);
/* Accepts NULL. */
void norms_free(struct norms *norms);

/* Returns a number that stands for which of the node's measurements are slow: 0
 * if none is. Flags them in `message`, which is NULL or from node_message().
 * `norms` may be NULL. */
uint64_t norms_judge(const struct norms *norms, const gpucap_node *node, PbNode *message);
