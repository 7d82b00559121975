/* Polls peers when they are due, a bounded number at a time. Peers that failed
 * last time get only half of the room, so that they cannot keep the rest waiting.
 * It is used by one thread. */
#pragma once

#include <pthread.h>
#include <sys/queue.h>

#include "client/remote/transport.h"
#include "daemon/peers/contact.h"

struct peer {
    const char *url;
    const char *labels;
    struct contact contact; /* written under the status lock */

    /* Private to polling.c. */
    struct follower follower;
    int64_t due_at; /* INT64_MAX while it is queued or being asked */
    bool keeps_connection;
    struct lane *lane;
    struct exchange *exchange;
    uint8_t wanted_set[HASH_SIZE];
    int64_t parked_until;     /* 0 unless it waits for a set that another peer is sending */
    TAILQ_ENTRY(peer) queued; /* in its lane, or among the parked */
};

struct polling_params {
    struct fleet_state *state;
    const struct transport *transport;
    pthread_mutex_t *status_lock;
    int64_t interval_ms;
};

struct polling;

/* NULL on error. */
struct polling *polling_new(const struct polling_params *params, gpucap_error *error);
/* After its peers. Accepts NULL. */
void polling_free(struct polling *polling);

/* One of `count` that are new together, whose first polls are spread out. */
struct peer *polling_add_peer(struct polling *polling, const struct peer_entry *entry,
                              size_t count);
void polling_remove_peer(struct polling *polling, struct peer *peer);

/* Starts the polls that are due, and works on them for a tenth of a second at most. */
void polling_run(struct polling *polling, struct peer *const *peers, size_t count);
