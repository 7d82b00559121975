/* Probes this host on a thread of its own: at start, on an interval, when a
 * driver changes and on request. Each result is weighed against the
 * evidence, and goes to the fleet state. Every
 * function but prober_free() is thread-safe. */
#pragma once

#include "daemon/base/settings.h"
#include "daemon/fleet/state.h"
#include "daemon/node/probe_plan.h"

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
 * before it starts share it. The cards that nobody asked for are probed as on schedule. */
uint64_t prober_request(struct prober *prober, const struct probe_order *order);

/* Forgets the evidence on the device with that id, and then is as prober_request().
 * 0 if the store cannot be written; then nothing has changed. */
uint64_t prober_clear(struct prober *prober, const char *device, const char *reason,
                      gpucap_error *error);
