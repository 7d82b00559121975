/* What a scheduler may be promised of a node. It gives a job any GPU that it has, so a
 * promise has to hold for them all. deploy/slurm/gpucap_slurm/offers.py has the same rules. */
#pragma once

#include "client/match/match.h"

/* The node label that lists, between commas, the cards that its scheduler does not offer:
 * ids, PCI addresses, UUIDs, vendors, or "integrated". */
#define NOT_OFFERED_LABEL "not-offered"
/* Takes the entry and the node's name. */
#define STRAY_WARNING NOT_OFFERED_LABEL " lists '%s', which is no card of %s"

/* For names that a scheduler reads; isalnum() follows the locale of the library's user. */
#define LETTERS_AND_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

struct named_workload {
    const char *name;
    const PbMatchRequest *request;
};

/* For qsort(): by name. */
int named_workload_order(const void *left, const void *right);

/* Borrows from `workload`. */
struct named_workload named_workload_of(struct arena *arena, const PbWorkload *workload);

/* The GPUs of one node that a job can be given, healthy or not. */
struct offer {
    const gpucap_node *node;
    const struct device **devices;
    size_t count;
    /* Those that should be among them, but that no driver shows. */
    PbMissingDevice **missing;
    size_t missing_count;
    /* Entries of the node's list that name no card, such as a mistyped address. */
    const char **strays;
    size_t stray_count;

    const gpucap_inventory *alone; /* private */
};

struct offer_params {
    bool allow_cpu;          /* software renderers count as GPUs */
    const char *not_offered; /* NULL, or more for the node's list */
};

/* `node` is one of `inventory`. */
struct offer offer_of(struct arena *arena, const gpucap_inventory *inventory,
                      const gpucap_node *node, const struct offer_params *params);

struct offer_verdict {
    bool *meets; /* for each of the offer's devices */
    /* Whichever GPUs a job gets will do, there are enough of them, and none is missing. */
    bool promised;
};

/* Fails if the request does not compile. */
bool offer_judge(struct arena *arena, const struct offer *offer, const PbMatchRequest *request,
                 struct offer_verdict *verdict, gpucap_error *error);

/* The view that names a device's model. Views are in order of health, which comes and
 * goes; this choice does not. */
const struct view *offer_naming_view(const struct device *device);

/* The words of the model's name, in at most `limit` letters, digits and separators. What
 * stands in parentheses is left out: drivers put their own version there. */
char *offer_model(struct arena *arena, const struct device *device, char separator, size_t limit);
