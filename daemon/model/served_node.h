/* One node as it is served at one moment, and where it came from. Immutable,
 * reference-counted, and safe to share between threads. */
#pragma once

#include "daemon/model/outliers.h"
#include "daemon/model/overlay.h"

enum {
    HOP_LIMIT = 8
};

/* The daemons that passed a node on, before this one; see NodeAge.via. */
struct node_path {
    uint64_t hops[HOP_LIMIT];
    size_t count;
};

struct served_node {
    const gpucap_node *reported;
    struct overlay overlay;
    const char *source, *source_labels;
    struct node_path path;
    int64_t fresh_at; /* when its last probe ended, by the steady clock */
    uint64_t slow;    /* from norms_judge() */
    uint64_t sequence;

    /* Set by served_new(). */
    const gpucap_node *node; /* `reported` under the overlay, with its slow flags */
    atomic_uint references;
};

/* Copies what `draft` refers to. */
const struct served_node *served_new(struct pool *pool, const struct served_node *draft,
                                     const struct norms *norms);
/* Both accept NULL. */
const struct served_node *served_retain(const struct served_node *served);
void served_release(const struct served_node *served);

/* Whether `draft` would be served just as `served` is. */
bool served_equal(const struct served_node *served, const struct served_node *draft);

/* Whether its state lets it match: it is not stale, cordoned or in conflict. */
bool served_is_available(const struct served_node *served);
