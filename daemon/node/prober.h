/* Probes this host on a thread of its own: at start, on an interval, when a
 * driver changes and on request. Each result goes to the fleet state. Every
 * function but prober_free() is thread-safe. */
#pragma once

#include "daemon/base/settings.h"
#include "daemon/fleet/state.h"

struct prober;

/* All of this must outlive the prober. */
struct prober_params {
    const struct settings *settings;
    struct runner *runner;
    struct fleet_state *state;
    /* Called on the prober's thread once each probe is stored. The first has number 1. */
    void (*ended)(void *context, uint64_t number);
    void *context;
};

/* How the settings ask for drivers to be run. */
struct runner_params prober_runner_params(const struct settings *settings);

struct prober *prober_start(const struct prober_params *params, gpucap_error *error);
/* Cancels the runner, and with it a running probe. Later requests are never served. */
void prober_stop(struct prober *prober);
/* After prober_stop(). Both accept NULL. */
void prober_free(struct prober *prober);

/* Returns the number of a probe that starts after this call. Requests that come
 * before it starts share it. */
uint64_t prober_request(struct prober *prober, bool deep);
