#include "daemon/node/prober.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/snapshot/snapshot.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/base/threads.h"
#include "daemon/node/ledger.h"
#include "daemon/node/log_watch.h"
#include "daemon/node/site_checks.h"
#include "daemon/runner/health.h"
#include "daemon/runner/unknown_extensions.h"

enum {
    DRIVER_POLL_MS = 500
};

struct prober {
    struct prober_params params;
    struct runner_params runner_params;
    struct ledger *ledger;
    struct site_checks *checks; /* NULL without --checks */
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t wake;
    uint64_t started;
    struct probe_plan next; /* with the orders that have come since the last probe began */
    bool stopping;

    /* The thread's own. */
    struct log_watch *log_watch;
    uint64_t ended;
    uint64_t probed_fingerprint, seen_fingerprint;
    int64_t due_at;
    char unknown_extensions[512]; /* the warning of the last probe */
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
        .without_vulkan = settings->without_vulkan.items,
        .without_vulkan_count = settings->without_vulkan.count,
    };
}

static struct evidence_params evidence_params(const struct settings *settings,
                                              const struct cards *cards)
{
    return (struct evidence_params){
        .cards = cards,
        .unvalidated = settings->level == RUNNER_LEVEL_NONE,
        .overdue_after_ms = settings->overdue_after,
        .without_vulkan = settings->without_vulkan.items,
        .without_vulkan_count = settings->without_vulkan.count,
    };
}

static struct probe_plan new_plan(const struct settings *settings)
{
    return (struct probe_plan){.arena = memory_arena(), .settings = settings};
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
    log_watch_attach(prober->log_watch, arena, node);
    return state_publish(prober->params.state, snapshot, 0, error);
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

static void log_unknown_extensions(struct prober *prober, const char *warning)
{
    if (warning && strcmp(warning, prober->unknown_extensions) != 0)
        log_line(LOG_LEVEL_WARNING, "%s", warning);
    snprintf(prober->unknown_extensions, sizeof prober->unknown_extensions, "%s",
             warning ? warning : "");
}

static bool is_stopping(struct prober *prober)
{
    pthread_mutex_lock(&prober->lock);
    bool stopping = prober->stopping;
    pthread_mutex_unlock(&prober->lock);
    return stopping;
}

/* The node as the evidence leaves it, or NULL. */
static PbSnapshot *run_and_weigh(struct prober *prober, struct probe_plan *plan,
                                 gpucap_error *error)
{
    struct arena *arena = plan->arena;
    plan->evidence = ledger_read(prober->ledger, arena);
    plan->cards = host_cards(arena);
    const char *host_problem;
    struct runner_params params = prober->runner_params;
    params.host_problem = &host_problem;
    probe_plan_apply(plan, &params);
    PbSnapshot *snapshot = runner_probe(prober->params.runner, arena, &params, error);
    if (!snapshot)
        return NULL;
    if (prober->checks)
        site_checks_add(prober->checks, plan, snapshot);
    const struct evidence_params rules = evidence_params(prober->params.settings, &plan->cards);
    ledger_weigh(prober->ledger, arena, snapshot, &rules);
    health_judge_node(arena, snapshot->nodes[0], host_problem);
    return snapshot;
}

/* False if the probe was cancelled. */
static bool probe(struct prober *prober, const char *occasion, struct probe_plan *plan)
{
    prober->probed_fingerprint = prober->seen_fingerprint =
        runner_fingerprint(&prober->runner_params);
    struct arena *arena = plan->arena;
    gpucap_error error;
    PbSnapshot *snapshot = run_and_weigh(prober, plan, &error);
    bool cancelled = !snapshot && is_stopping(prober);
    if (!cancelled) {
        if (!snapshot || !publish(prober, arena, snapshot, &error)) {
            snapshot = failed_snapshot(arena, prober->runner_params.node_name, error.message);
            /* Their return would read as new events. */
            snapshot->nodes[0]->clearances = plan->evidence->clearances;
            snapshot->nodes[0]->n_clearances = plan->evidence->n_clearances;
            if (!publish(prober, arena, snapshot, &error))
                log_error("cannot record the probe: %s", error.message);
        }
        log_probe(snapshot->nodes[0], occasion);
        if (!prober->ended)
            log_devices(snapshot->nodes[0]);
        log_unknown_extensions(prober, unknown_extensions_warning(arena, snapshot));
    }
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

/* Says whether the kernel log has called for the validation of any card. */
static bool order_after_log(struct prober *prober)
{
    bool ordered = false;
    for (const char *device; (device = log_watch_poll(prober->log_watch)); ordered = true)
        prober_request(prober, &(struct probe_order){.device = device});
    return ordered;
}

/* Waits for a reason to probe, and returns it in words; NULL when stopping.
 * The plan's arena is the caller's. */
static const char *next_occasion(struct prober *prober, struct probe_plan *plan)
{
    const char *occasion = prober->ended ? NULL : "at start";
    pthread_mutex_lock(&prober->lock);
    while (!occasion && !prober->stopping) {
        int64_t left = prober->due_at - clock_steady();
        if (prober->next.order_count || left <= 0) {
            occasion = prober->next.order_count ? "on request" : "on schedule";
        } else if (!condition_wait(&prober->wake, &prober->lock,
                                   left < DRIVER_POLL_MS ? left : DRIVER_POLL_MS)) {
            pthread_mutex_unlock(&prober->lock);
            ledger_catch_up(prober->ledger);
            occasion = drivers_changed(prober) ? "after a driver changed" : NULL;
            bool logged = order_after_log(prober);
            pthread_mutex_lock(&prober->lock);
            if (occasion)
                probe_plan_add(&prober->next, &(struct probe_order){0});
            else if (logged)
                occasion = "after the kernel logged trouble";
            else if (prober->checks && site_checks_have_news(prober->checks))
                occasion = "after a site check";
        }
    }
    *plan = prober->next;
    prober->next = new_plan(prober->params.settings);
    prober->started++;
    occasion = prober->stopping ? NULL : occasion;
    pthread_mutex_unlock(&prober->lock);
    return occasion;
}

static void *run(void *argument)
{
    struct prober *prober = argument;
    for (bool going = true; going;) {
        struct probe_plan plan;
        const char *occasion = next_occasion(prober, &plan);
        going = occasion && probe(prober, occasion, &plan);
        arena_free(plan.arena);
        if (going)
            prober->params.ended(prober->params.context, ++prober->ended);
    }
    ledger_catch_up(prober->ledger);
    return NULL;
}

static struct ledger *open_ledger(const struct prober_params *params, gpucap_error *error)
{
    const struct evidence_params rules = evidence_params(params->settings, &(struct cards){0});
    return ledger_open(params->state, &rules, error);
}

struct prober *prober_start(const struct prober_params *params, gpucap_error *error)
{
    struct prober *prober = MEMORY_NEW(struct prober);
    *prober = (struct prober){
        .params = *params,
        .runner_params = prober_runner_params(params->settings),
        .ledger = open_ledger(params, error),
        .log_watch = log_watch_open(params->state),
        .next = new_plan(params->settings),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wake = PTHREAD_COND_INITIALIZER,
    };
    if (prober->ledger && params->settings->checks)
        prober->checks = site_checks_new(params->settings, params->runner, error);
    if (prober->ledger && (prober->checks || !params->settings->checks) &&
        thread_start(&prober->thread, "prober", run, prober, error))
        return prober;
    prober_free(prober);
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
    if (!prober)
        return;
    site_checks_free(prober->checks);
    log_watch_close(prober->log_watch);
    ledger_close(prober->ledger);
    arena_free(prober->next.arena);
    free(prober);
}

uint64_t prober_request(struct prober *prober, const struct probe_order *order)
{
    pthread_mutex_lock(&prober->lock);
    probe_plan_add(&prober->next, order);
    uint64_t number = prober->started + 1;
    pthread_cond_signal(&prober->wake);
    pthread_mutex_unlock(&prober->lock);
    return number;
}

uint64_t prober_clear(struct prober *prober, const char *device, const char *reason,
                      gpucap_error *error)
{
    if (!ledger_clear(prober->ledger, device, reason, error))
        return 0;
    return prober_request(prober, &(struct probe_order){.device = device});
}
