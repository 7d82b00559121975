/* One connection to NATS with its two buckets. It does not reconnect: after any
 * failure the link opens a new session, so there is one path to recovery. */
#pragma once

#include "daemon/nats/errors.h"
#include "daemon/nats/link.h"

enum {
    NATS_REQUEST_TIMEOUT_MS = 3000
};

/* The key that hubs write to read the server's clock. A node's key has a dot. */
#define NATS_CLOCK_KEY "clock"

/* What every session of a link is opened with. */
struct nats_settings {
    natsOptions *options;
    const char *address; /* the servers, without credentials */
    const char *nodes_bucket, *sets_bucket;
    unsigned replicas;
    const char *credentials_file; /* NULL if there is none */
    int credentials_copy;         /* the descriptor that libnats reads them from */
};

struct nats_session {
    natsConnection *connection;
    jsCtx *jetstream;
    kvStore *nodes; /* by node_key(): a FleetUpdate with one node and its age */
    kvStore *sets;  /* by hash, in hexadecimal: a CapabilitySet */
};

/* The arena owns the result. */
bool nats_settings_read(struct arena *arena, const struct nats_link_params *params,
                        struct nats_settings *settings, gpucap_error *error);

/* Creates the buckets if they are absent. Close a zeroed or failed session too. */
bool nats_session_open(struct nats_session *session, const struct nats_settings *settings,
                       gpucap_error *error);
void nats_session_close(struct nats_session *session);

/* NAME.INSTANCE, with bytes that a key cannot hold as =XX. */
char *node_key(struct arena *arena, const char *name, const char *instance);
bool node_key_read(struct arena *arena, const char *key, const char **name, const char **instance);
