/* How talking to one peer, or to NATS, has gone lately, and when to try again.
 * Not thread-safe. */
#pragma once

#include "daemon/fleet/reports.h"

/* Zeroed, it is pending. End it with contact_clear(). */
struct contact {
    PbPeerState state;
    unsigned failures; /* in a row */
    int64_t answered_at;
    size_t node_count;
    const char *node, *error; /* may be NULL */
};

/* Each logs a turn for the better or worse, under `address`. */
void contact_succeeded(struct contact *contact, const struct fleet_state *state,
                       const char *address, const struct source_summary *summary);
void contact_failed(struct contact *contact, const struct fleet_state *state, const char *address,
                    const char *error);

PbPeer *contact_message(const struct contact *contact, struct arena *arena, const char *address);

void contact_clear(struct contact *contact);

/* A random number from 0 to `limit`, for spreading requests out. */
int64_t contact_spread(int64_t limit);
/* `delay_ms`, give or take a tenth. */
int64_t contact_jitter(int64_t delay_ms);
/* `first_ms`, doubled for each further failure up to `most_ms`, with jitter. */
int64_t contact_backoff(const struct contact *contact, int64_t first_ms, int64_t most_ms);
