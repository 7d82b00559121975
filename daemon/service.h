/* Everything that gpucapd runs behind its HTTP server, started and stopped in order. */
#pragma once

#include "daemon/fleet/nats.h"
#include "daemon/fleet/peers.h"
#include "daemon/http/waiting.h"
#include "daemon/metrics/request_counts.h"
#include "daemon/node/feature_file.h"
#include "daemon/node/image_questions.h"
#include "daemon/node/prober.h"
#include "daemon/node/rate_limit.h"
#include "daemon/workload_folder.h"

/* A part that the settings do not ask for is NULL. */
struct service {
    const struct settings *settings;
    const struct catalog *catalog;
    struct fleet_state *state;
    struct peers *peers;
    struct nats_link *nats;
    struct runner *runner;
    struct prober *prober;
    struct image_questions *image_questions;
    struct feature_file *feature_file;
    struct workload_folder workloads;
    /* Woken when the fleet changes and when a probe ends. */
    struct waiting *waiting;
    struct match_json *match_json;
    struct rate_limit probe_rate;
    _Atomic uint64_t probes_ended;
    _Atomic int64_t last_good_probe_at;
    struct request_counts requests;
};

/* `settings` must outlive the service. Starts threads, so block signals first. */
struct service *service_start(const struct settings *settings, gpucap_error *error);

/* Ends probing, and whatever else could keep a request waiting. */
void service_interrupt(struct service *service);
/* After service_interrupt(), once no request is running. Both accept NULL. */
void service_free(struct service *service);

/* Follows the files that the settings name. Call it about twice a second. */
void service_tend(struct service *service);

/* Every peer, and then the link to NATS as one more. Thread-safe. */
PbPeerList *service_peers(struct service *service, struct arena *arena);

/* Reads the --import paths. On failure the earlier imports stay. */
bool service_import(struct service *service, gpucap_error *error);
