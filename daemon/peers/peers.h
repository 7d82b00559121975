/* Follows the daemons that a peers file lists, on one thread, and reports their
 * nodes to the fleet state. The file is read again when it changes. */
#pragma once

#include "client/remote/transport.h"
#include "daemon/fleet/state.h"

struct peers;

/* Zero is the default of every member but `file`. Strings are copied. */
struct peers_params {
    const char *file;
    /* Between two polls of a peer. Cut to 30 seconds, which is the default, and
     * to a third of the state's stale_after_ms. */
    int64_t interval_ms;
    struct transport_params transport;
};

/* Fails if the file cannot be read or is broken, or for bad transport settings.
 * Raises the soft limit on open files to the hard one. */
struct peers *peers_start(struct fleet_state *state, const struct peers_params *params,
                          gpucap_error *error);
/* Accepts NULL. */
void peers_stop(struct peers *peers);

/* The rest is thread-safe. */

/* Every peer, in the arena. */
PbPeerList *peers_status(struct peers *peers, struct arena *arena);
