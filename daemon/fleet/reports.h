/* How the followers of peers and of NATS tell the fleet state what they learn.
 * Thread-safe. What is reported is served a moment later, with whatever else has
 * come meanwhile. */
#pragma once

#include "client/base/map.h"
#include "client/remote/follower.h"
#include "daemon/fleet/state.h"

/* What a source holds after a report. */
struct source_summary {
    size_t node_count;
    char node[NODE_NAME_LIMIT + 1]; /* empty unless there is exactly one */
};

struct peer_entry {
    const char *url;
    const char *labels; /* see label_lines.h */
};

/* The source has answered. */
struct source_summary state_report(struct fleet_state *state, const char *source,
                                   const struct fleet_changes *changes);
void state_report_silence(struct fleet_state *state, const char *source);

/* Labels the nodes of these peers, and drops those of any other. */
void state_report_peers(struct fleet_state *state, const struct peer_entry *peers, size_t count);

/* The peers that nodes are held from, by URL. At start, those of the last run. */
struct peer_entry *state_known_peers(struct fleet_state *state, struct arena *arena, size_t *count);

/* The sources of nodes whose name another claims, as the keys of a map in the arena. */
struct map state_conflicting_sources(struct fleet_state *state, struct arena *arena);

int64_t state_stale_after(const struct fleet_state *state);

__attribute__((format(printf, 3, 4))) void
state_log(const struct fleet_state *state, enum state_log_level level, const char *format, ...);
