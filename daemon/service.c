#include "daemon/service.h"

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/import_paths.h"
#include "daemon/http/match_json.h"
#include "daemon/runner/missing.h"

static void log_state(void *context, enum state_log_level level, const char *line)
{
    (void)context;
    log_line(level == STATE_LOG_WARNING ? LOG_LEVEL_WARNING : LOG_LEVEL_INFO, "%s", line);
}

static void fleet_changed(void *context)
{
    struct service *service = context;
    waiting_wake(service->backend.waiting);
}

static void probe_ended(void *context, uint64_t number)
{
    struct service *service = context;
    const gpucap_node *node = state_own_node(service->backend.state);
    if (node && node->state != PB_NODE_STATE_FAILED)
        atomic_store(&service->backend.last_good_probe_at, clock_now());
    node_release(node);
    if (service->feature_file)
        feature_file_refresh(service->feature_file, true);
    atomic_store(&service->backend.probes_ended, number);
    waiting_wake(service->backend.waiting);
}

/* What can be refused is refused before the database is touched. */
static bool check_node(const struct settings *settings, gpucap_error *error)
{
    if (settings->no_probe)
        return true;
    if (!node_check_name(settings->node, error))
        return error_prefix(error, "--node");
    if (!missing_check_names(settings->without_vulkan.items, settings->without_vulkan.count, error))
        return error_prefix(error, "--without-vulkan");
    const struct runner_params params = prober_runner_params(settings);
    return runner_check_manifests(&params, error) || error_prefix(error, "--driver");
}

static bool open_state(struct service *service, gpucap_error *error)
{
    const struct settings *settings = service->backend.settings;
    service->backend.catalog = catalog_open(settings->registry, error);
    if (!service->backend.catalog)
        return error_prefix(error, "--registry");
    service->backend.match_json = match_json_new(service->backend.catalog);
    const struct state_params params = {
        .database = settings->db,
        .catalog = service->backend.catalog,
        .stale_after_ms = settings->stale_after,
        .retention_ms = settings->retention,
        .no_own_node = settings->no_probe,
        .log = log_state,
        .changed = fleet_changed,
        .context = service,
    };
    service->backend.state = state_open(&params, error);
    return service->backend.state != NULL;
}

bool service_import(struct service *service, gpucap_error *error)
{
    return import_paths_read(&service->backend.settings->imports, service->backend.state, error);
}

static bool start_peers(struct service *service, gpucap_error *error)
{
    const struct settings *settings = service->backend.settings;
    if (!settings->peers)
        return true;
    const struct peers_params params = {
        .file = settings->peers,
        .interval_ms = settings->interval,
        .transport = settings_peer_transport(settings),
    };
    service->backend.peers = peers_start(service->backend.state, &params, error);
    return service->backend.peers != NULL;
}

static bool start_nats(struct service *service, gpucap_error *error)
{
    const struct settings *settings = service->backend.settings;
    if (!settings->nats)
        return true;
    const struct nats_link_params params = {
        .urls = settings->nats,
        .publish = !settings->no_probe,
        .follow = settings->no_probe || settings->nats_follow,
        .bucket = settings->nats_bucket,
        .replicas = settings->nats_replicas,
        .credentials_file = settings->nats_credentials,
        .ca_file = settings->nats_ca,
        .certificate_file = settings->nats_certificate,
        .key_file = settings->nats_key,
    };
    service->backend.nats = nats_link_start(service->backend.state, &params, error);
    return service->backend.nats != NULL;
}

static bool start_node(struct service *service, gpucap_error *error)
{
    const struct settings *settings = service->backend.settings;
    if (settings->no_probe)
        return true;
    service->runner = runner_new(error);
    if (!service->runner)
        return false;
    service->backend.image_questions = image_questions_new(settings, service->runner);
    if (settings->feature_file)
        service->feature_file = feature_file_new(settings, service->backend.state);
    if (service->feature_file && !feature_file_follow_hub(service->feature_file, error))
        return false;
    const struct prober_params params = {
        .settings = settings,
        .runner = service->runner,
        .state = service->backend.state,
        .ended = probe_ended,
        .context = service,
    };
    service->backend.prober = prober_start(&params, error);
    return service->backend.prober != NULL;
}

struct service *service_start(const struct settings *settings, gpucap_error *error)
{
    struct service *service = MEMORY_NEW(struct service);
    service->backend.settings = settings;
    service->workloads.path = settings->workloads;
    service->backend.probe_rate.per_minute = settings->probe_rate;
    /* Half of the connections stay free for requests that are answered at once. */
    service->backend.waiting = waiting_new((settings->max_connections + 1) / 2);
    if (check_node(settings, error) && open_state(service, error) &&
        service_import(service, error) &&
        workload_folder_refresh(&service->workloads, service->backend.state, error) &&
        start_peers(service, error) && start_nats(service, error) &&
        waiting_start(service->backend.waiting, error) && start_node(service, error))
        return service;
    service_interrupt(service);
    service_free(service);
    return NULL;
}

void service_interrupt(struct service *service)
{
    if (!service)
        return;
    prober_stop(service->backend.prober);
    waiting_close(service->backend.waiting);
}

void service_free(struct service *service)
{
    if (!service)
        return;
    prober_free(service->backend.prober);
    feature_file_free(service->feature_file);
    image_questions_free(service->backend.image_questions);
    runner_free(service->runner);
    nats_link_stop(service->backend.nats);
    peers_stop(service->backend.peers);
    match_json_free(service->backend.match_json);
    state_close(service->backend.state);
    waiting_free(service->backend.waiting);
    catalog_release(service->backend.catalog);
    free(service);
}

void service_tend(struct service *service)
{
    gpucap_error error;
    if (!workload_folder_refresh(&service->workloads, service->backend.state, &error))
        log_warning("%s; the earlier workloads stay", error.message);
    if (service->feature_file && atomic_load(&service->backend.probes_ended))
        feature_file_refresh(service->feature_file, false);
}
