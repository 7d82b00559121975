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

/* Asks each source once. Then goes on asking until `deadline` (by clock_steady()),
 * until the board is past `generation`, or until `*give_way` is above zero.
 * False if no source answered when it was last asked. */
bool poller_run(struct poller *poller, int64_t deadline, uint64_t generation,
                const atomic_uint *give_way, gpucap_error *error);

/* Makes a run look at `*give_way` soon. May be called from any thread. */
void poller_wake(struct poller *poller);
