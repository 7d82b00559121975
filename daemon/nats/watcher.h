/* Follows the nodes bucket, and dates its entries without comparing clocks.
 *
 * The hub keeps writing a mark to the bucket. Entries come in order, so one that
 * comes after a mark was written after the hub sent that mark. An entry from
 * before a session's first mark is dated by the server's stamps on the two. A
 * mark that does not come back shows that the watch is dead. */
#pragma once

#include "daemon/fleet/reports.h"
#include "daemon/nats/session.h"

struct nats_watcher;

struct nats_watcher *nats_watcher_new(struct fleet_state *state);
/* Accepts NULL. */
void nats_watcher_free(struct nats_watcher *watcher);

/* End every session that was begun, whether or not that succeeded. */
bool nats_watcher_begin(struct nats_watcher *watcher, struct nats_session *session,
                        gpucap_error *error);
void nats_watcher_end(struct nats_watcher *watcher);

/* Takes entries for about `duration_ms`. */
bool nats_watcher_step(struct nats_watcher *watcher, int64_t duration_ms, gpucap_error *error);

/* NULL until this session has read the whole bucket. */
const struct source_summary *nats_watcher_summary(const struct nats_watcher *watcher);
