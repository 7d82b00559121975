/* Which kernels one probe runs on which card: those that were asked for, and otherwise
 * none on a card that has other clients while its proofs stand. */
#pragma once

#include "client/base/map.h"
#include "daemon/base/settings.h"
#include "daemon/node/evidence.h"

struct probe_order {
    const char *device; /* its id; NULL for every card */
    bool deep;
};

struct probe_plan {
    struct arena *arena;
    const struct settings *settings;
    struct probe_order *orders;
    size_t order_count;
    /* Set these two before asking. */
    const PbEvidence *evidence;
    struct cards cards;

    /* Private to probe_plan.c. */
    struct map open_nodes;
};

/* Copies the order. */
void probe_plan_add(struct probe_plan *plan, const struct probe_order *order);

/* Sets the level, and the choice of one for each card if they may differ. */
void probe_plan_apply(struct probe_plan *plan, struct runner_params *params);

/* Whether anything shows that another process uses the card. */
bool probe_plan_is_busy(struct probe_plan *plan, const struct seen_card *card);
