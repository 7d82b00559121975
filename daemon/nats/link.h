/* The link to NATS JetStream: a node publishes itself to two key-value buckets,
 * and a hub follows them. It works on its own thread, and keeps trying while no
 * server answers. In a build without libnats, nats_link_start() says so. */
#pragma once

#include "daemon/fleet/state.h"

struct nats_link;

/* Zero is the default of every member but `urls`. Strings are copied. */
struct nats_link_params {
    const char *urls;   /* comma-separated; credentials in them are never shown */
    bool publish;       /* this daemon's own node */
    bool follow;        /* every node in the buckets */
    const char *bucket; /* the buckets are NAME-nodes and NAME-sets; the default is "gpucap" */
    unsigned replicas;  /* of buckets that are created; the default is 3 in a cluster, else 1 */
    const char *credentials_file;                      /* a NATS .creds file */
    const char *ca_file, *certificate_file, *key_file; /* PEM */
};

/* Fails only for bad settings. */
struct nats_link *nats_link_start(struct fleet_state *state, const struct nats_link_params *params,
                                  gpucap_error *error);
/* Accepts NULL. */
void nats_link_stop(struct nats_link *link);

/* The link as one more peer. Thread-safe. */
PbPeer *nats_link_status(struct nats_link *link, struct arena *arena);
