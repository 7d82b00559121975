/* Weighs each probe against what earlier ones found. A pass or a fault stands until
 * something outweighs it, by the table of rules in faults.c, and a probe that learned
 * nothing changes nothing. No clock, I/O or locks: all is in the messages and the arena. */
#pragma once

#include "daemon/node/card_records.h"

struct evidence_params {
    const struct cards *cards;
    /* No kernels are ever run, so only faults are shown and nothing is overdue. */
    bool unvalidated;
    int64_t overdue_after_ms;
    /* Cards that are expected to have no Vulkan, and so are never lost; see missing.h. */
    const char *const *without_vulkan;
    size_t without_vulkan_count;
};

/* Adds the probe of the snapshot's one node to `evidence`, and rewrites the node's
 * results, healths and missing devices to what stands. The node's state is the
 * caller's to judge anew. A view without kernels was spared, and keeps its results. */
void evidence_weigh(struct arena *arena, PbEvidence *evidence, PbSnapshot *snapshot,
                    const struct evidence_params *params);

/* Forgets all about a device, and notes who said so. */
void evidence_clear(struct arena *arena, PbEvidence *evidence, const char *device,
                    const char *reason, int64_t now);

/* The rest ask about a view of a card that has not been weighed yet. */

/* The record of this very card under this very driver, or NULL. */
const PbDriverRecord *evidence_of_view(const PbEvidence *evidence, const struct seen_card *card,
                                       size_t view);

/* Whether the kernels can wait: there was a conclusive run within `age_ms`, and no
 * fault waits for passes. */
bool evidence_proofs_stand(const PbEvidence *evidence, const struct seen_card *card, size_t view,
                           int64_t now, int64_t age_ms);

/* When `kernel` last passed or failed; 0 if it has not under this driver. */
int64_t evidence_ran_at(const PbEvidence *evidence, const struct seen_card *card, size_t view,
                        const char *kernel);

/* Whether a failure of `kernel` stands against the card. */
bool evidence_has_fault(const PbEvidence *evidence, const struct seen_card *card,
                        const char *kernel);

/* The detail of a site check that has no news, which leaves its last result standing. */
#define SITE_CHECK_NOT_RUN "has not run yet"
