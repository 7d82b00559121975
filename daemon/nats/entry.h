/* Reads one entry of the nodes bucket, fetching the capability sets that the pool lacks. */
#pragma once

#include "client/remote/follower.h"
#include "daemon/nats/session.h"

enum nats_entry_outcome {
    NATS_ENTRY_READ,
    NATS_ENTRY_BAD,       /* `error` says why; only this node is harmed */
    NATS_ENTRY_UNREACHED, /* `error` says why; the session has failed */
};

/* Fills in `news`, whose name and instance are the key's. The age is as of
 * publishing. The arena holds the node. */
enum nats_entry_outcome nats_entry_read(struct nats_session *session, struct pool *pool,
                                        struct arena *arena, kvEntry *entry, struct node_news *news,
                                        gpucap_error *error);
