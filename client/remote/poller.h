/* Asks all sources of a fleet for news, side by side, and posts it to a board.
 * One thread at a time runs a poller. */
#pragma once

#include <gpucap/fleet.h>

#include "client/remote/board.h"

struct poller;

/* `params` has its defaults filled in. The board has room for each of its sources. */
struct poller *poller_new(const gpucap_fleet_params *params, struct pool *pool, struct board *board,
                          gpucap_error *error);
/* Accepts NULL. */
void poller_free(struct poller *poller);

/* What ends a run. */
struct poller_ends {
    int64_t deadline;            /* by clock_steady() */
    uint64_t generation;         /* that the board has passed */
    const atomic_uint *give_way; /* above zero */
    /* If not NULL, other than `wakes_seen`. This alone does not wait for answers, unless
     * it has cut the last run short too. */
    const atomic_uint *wakes;
    unsigned wakes_seen;
};

/* Asks each source once, and goes on asking until one of `ends`. False if no source
 * answered when it was last asked. */
bool poller_run(struct poller *poller, const struct poller_ends *ends, gpucap_error *error);

/* Makes a run look at its ends soon. May be called from any thread, and from a signal handler. */
void poller_wake(struct poller *poller);

/* Asks the first daemon among the sources, or its hubs in turn from the one that is followed, for
 * one document. Thread-safe. */
void *poller_fetch(const struct poller *poller, struct arena *arena, const char *path,
                   const ProtobufCMessageDescriptor *descriptor, gpucap_error *error);
