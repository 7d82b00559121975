/* Keeps this daemon's own node, and the capability sets that it names, in the buckets. */
#pragma once

#include "daemon/nats/session.h"

/* Zeroed for each session. */
struct nats_publisher {
    uint64_t sequence;      /* of the node that was last published */
    int64_t bucket_made_at; /* when the bucket that holds `hashes` was created */
    uint8_t hashes[DEVICE_VIEW_LIMIT][HASH_SIZE];
    size_t hash_count;
};

/* Publishes the node if it has changed. */
bool nats_publisher_step(struct nats_publisher *publisher, struct nats_session *session,
                         struct fleet_state *state, gpucap_error *error);
