/* The parts of the daemon that the routes answer from. daemon/service.c starts and stops them. */
#pragma once

#include "daemon/base/rate_limit.h"
#include "daemon/http/waiting.h"
#include "daemon/metrics/request_counts.h"
#include "daemon/nats/link.h"
#include "daemon/node/image_questions.h"
#include "daemon/node/prober.h"
#include "daemon/peers/peers.h"

/* A part that the settings do not ask for is NULL. */
struct backend {
    const struct settings *settings;
    const struct catalog *catalog;
    struct fleet_state *state;
    struct peers *peers;
    struct nats_link *nats;
    struct prober *prober;
    struct image_questions *image_questions;
    /* Woken when the fleet changes and when a probe ends. */
    struct waiting *waiting;
    struct match_json *match_json;
    struct rate_limit probe_rate;
    _Atomic uint64_t probes_ended;
    _Atomic int64_t last_good_probe_at;
    struct request_counts requests;
};

/* Every peer, and then the link to NATS as one more. Thread-safe. */
PbPeerList *backend_peers(struct backend *backend, struct arena *arena);
