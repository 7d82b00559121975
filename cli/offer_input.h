/* What the commands that write for a scheduler share: which cards, and which workloads. */
#pragma once

#include "cli/command.h"
#include "client/report/labels_workloads.h"

/* --node, --workloads and --not-offered. */
extern const struct option offer_options[];

/* Those of --workloads, and those saved on the daemon if the source is one. By name. */
struct workload_files offer_input_workloads(struct call *call);

/* The node that --node names, or the only one. */
const gpucap_node *offer_input_node(struct call *call);

/* Warns of entries of the node's own list that name no card. */
struct offer offer_input(struct call *call, const gpucap_node *node);

/* False, after a warning, if the workload does not compile or its name would not read as one word.
 */
bool offer_input_judge(struct call *call, const struct offer *offer,
                       const struct named_workload *workload, struct offer_verdict *verdict);
