#include "daemon/node/prober.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/snapshot/snapshot.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/base/threads.h"

enum {
    DRIVER_POLL_MS = 500
};

struct prober {
    struct prober_params params;
    struct runner_params runner_params;
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t wake;
    uint64_t started;
    bool requested, deep_requested, stopping;

    /* The thread's own. */
    uint64_t ended;
    uint64_t probed_fingerprint, seen_fingerprint;
    int64_t due_at;
};

struct runner_params prober_runner_params(const struct settings *settings)
{
    return (struct runner_params){
        .manifests = settings->drivers.items,
        .manifest_count = settings->drivers.count,
        .timeout_ms = settings->probe_timeout,
        .registry = settings->registry,
        .level = settings->level,
        .node_name = settings->node,
    };
}

static bool view_failed_deep_test(const PbDriverView *view)
{
    for (size_t i = 0; i < view->n_kernels; i++) {
        if (view->kernels[i]->status == PB_KERNEL_STATUS_FAILED &&
            strcmp(view->kernels[i]->name, "deep_memory") == 0)
            return true;
    }
    return false;
}

/* A lighter probe would pass a card whose memory the deep test found bad. */
static bool failed_deep_test(struct fleet_state *state)
{
    const gpucap_node *node = state_own_node(state);
    bool failed = false;
    for (size_t d = 0; node && d < node->device_count; d++) {
        for (size_t v = 0; v < node->devices[d].view_count; v++)
            failed = failed || view_failed_deep_test(node->devices[d].views[v].kind->view);
    }
    node_release(node);
    return failed;
}

/* A probe that could not run must not leave the last result standing as current. */
static PbSnapshot *failed_snapshot(struct arena *arena, const char *name, const char *reason)
{
    PbNode *node = PB_NEW(arena, PbNode);
    node->name = (char *)name;
    node->state = PB_NODE_STATE_FAILED;
    node->reason = arena_text(arena, reason);
    node->probed_at = clock_now();
    node->gpucap_version = GPUCAP_VERSION;
    PbSnapshot *snapshot = PB_NEW(arena, PbSnapshot);
    snapshot->format_version = SNAPSHOT_FORMAT_VERSION;
    PB_APPEND(arena, snapshot, nodes, node);
    return snapshot;
}

static bool publish(struct prober *prober, struct arena *arena, PbSnapshot *snapshot,
                    gpucap_error *error)
{
    PbNode *node = snapshot->nodes[0];
    const struct text_list *labels = &prober->params.settings->labels;
    for (size_t i = 0; i < labels->count; i++) {
        PbNodeLabelsEntry *label = PB_NEW(arena, PbNodeLabelsEntry);
        label->value = arena_text(arena, labels->items[i]);
        label->key = strsep(&label->value, "=");
        PB_APPEND(arena, node, labels, label);
    }
    node->instance = (char *)state_instance(prober->params.state);
    return state_publish(prober->params.state, snapshot, error);
}

static void log_probe(const PbNode *node, const char *occasion)
{
    log_line(node->state == PB_NODE_STATE_OK ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING,
             "probed %s in %u ms: %zu device%s, node %s%s%s", occasion, node->probe_duration_ms,
             node->n_devices, node->n_devices == 1 ? "" : "s", PB_WORD(PbNodeState, node->state),
             *node->reason ? ": " : "", node->reason);
}

/* After the first probe, the history's events say what changes. */
static void log_devices(const PbNode *node)
{
    for (size_t i = 0; i < node->n_devices; i++) {
        const PbDevice *device = node->devices[i];
        log_info("device %s: %s, driver %s %s, %s", device->id, device->name,
                 device->views[0]->driver_name, device->views[0]->driver_version,
                 PB_WORD(PbHealth, device->health));
    }
}

static bool is_stopping(struct prober *prober)
{
    pthread_mutex_lock(&prober->lock);
    bool stopping = prober->stopping;
    pthread_mutex_unlock(&prober->lock);
    return stopping;
}

/* False if the probe was cancelled. */
static bool probe(struct prober *prober, const char *occasion, bool deep)
{
    struct runner_params params = prober->runner_params;
    if (deep || (params.level != RUNNER_LEVEL_NONE && failed_deep_test(prober->params.state)))
        params.level = RUNNER_LEVEL_DEEP;
    prober->probed_fingerprint = prober->seen_fingerprint = runner_fingerprint(&params);

    struct arena *arena = memory_arena();
    gpucap_error error;
    PbSnapshot *snapshot = runner_probe(prober->params.runner, arena, &params, &error);
    bool cancelled = !snapshot && is_stopping(prober);
    if (!cancelled) {
        if (!snapshot || !publish(prober, arena, snapshot, &error)) {
            snapshot = failed_snapshot(arena, params.node_name, error.message);
            if (!publish(prober, arena, snapshot, &error))
                log_error("cannot record the probe: %s", error.message);
        }
        log_probe(snapshot->nodes[0], occasion);
        if (!prober->ended)
            log_devices(snapshot->nodes[0]);
    }
    arena_free(arena);
    prober->due_at = clock_steady() + prober->params.settings->interval;
    return !cancelled;
}

/* A change counts once it has held for one poll, so that a package is not probed half installed. */
static bool drivers_changed(struct prober *prober)
{
    uint64_t earlier = prober->seen_fingerprint;
    prober->seen_fingerprint = runner_fingerprint(&prober->runner_params);
    return prober->seen_fingerprint == earlier && earlier != prober->probed_fingerprint;
}

/* Waits for a reason to probe, and returns it in words; NULL when stopping. */
static const char *next_occasion(struct prober *prober, bool *deep)
{
    const char *occasion = prober->ended ? NULL : "at start";
    pthread_mutex_lock(&prober->lock);
    while (!occasion && !prober->stopping) {
        int64_t left = prober->due_at - clock_steady();
        if (prober->requested || left <= 0) {
            occasion = prober->requested ? "on request" : "on schedule";
        } else if (!condition_wait(&prober->wake, &prober->lock,
                                   left < DRIVER_POLL_MS ? left : DRIVER_POLL_MS)) {
            pthread_mutex_unlock(&prober->lock);
            occasion = drivers_changed(prober) ? "after a driver changed" : NULL;
            pthread_mutex_lock(&prober->lock);
        }
    }
    *deep = prober->deep_requested;
    prober->requested = prober->deep_requested = false;
    prober->started++;
    occasion = prober->stopping ? NULL : occasion;
    pthread_mutex_unlock(&prober->lock);
    return occasion;
}

/* A restart must not clear a failure that only an inconclusive probe follows. */
static void recall_failures(const struct prober *prober)
{
    const gpucap_node *stored = state_own_node(prober->params.state);
    if (!stored)
        return;
    struct arena *arena = memory_arena();
    runner_recall(prober->params.runner, arena, node_message(arena, stored));
    arena_free(arena);
    node_release(stored);
}

static void *run(void *argument)
{
    struct prober *prober = argument;
    recall_failures(prober);
    bool deep;
    for (const char *occasion; (occasion = next_occasion(prober, &deep));) {
        if (!probe(prober, occasion, deep))
            break;
        prober->params.ended(prober->params.context, ++prober->ended);
    }
    return NULL;
}

struct prober *prober_start(const struct prober_params *params, gpucap_error *error)
{
    struct prober *prober = MEMORY_NEW(struct prober);
    *prober = (struct prober){
        .params = *params,
        .runner_params = prober_runner_params(params->settings),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wake = PTHREAD_COND_INITIALIZER,
    };
    if (thread_start(&prober->thread, "prober", run, prober, error))
        return prober;
    free(prober);
    return NULL;
}

void prober_stop(struct prober *prober)
{
    if (!prober)
        return;
    pthread_mutex_lock(&prober->lock);
    prober->stopping = true;
    pthread_cond_signal(&prober->wake);
    pthread_mutex_unlock(&prober->lock);
    runner_cancel(prober->params.runner);
    pthread_join(prober->thread, NULL);
}

void prober_free(struct prober *prober)
{
    free(prober);
}

uint64_t prober_request(struct prober *prober, bool deep)
{
    pthread_mutex_lock(&prober->lock);
    prober->requested = true;
    prober->deep_requested = prober->deep_requested || deep;
    uint64_t number = prober->started + 1;
    pthread_cond_signal(&prober->wake);
    pthread_mutex_unlock(&prober->lock);
    return number;
}
