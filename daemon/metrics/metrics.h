/* The body of GET /metrics. docs/monitoring.md describes every series. */
#pragma once

#include "client/base/buffer.h"
#include "daemon/fleet/state.h"
#include "daemon/metrics/request_counts.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

struct metrics_sources {
    struct fleet_state *state;
    const struct request_counts *requests;
    const PbPeerList *peers; /* NULL without a peers file */
    const PbPeer *nats;      /* NULL without NATS */
    /* When this daemon last ended a probe that did not leave its node failed; 0 if never. */
    int64_t last_good_probe_at;
};

/* Thread-safe, and never waits for polling or for SQLite. The size of the text
 * is bounded, whatever the size of the fleet. */
struct buffer metrics_render(struct arena *arena, const struct metrics_sources *sources);
