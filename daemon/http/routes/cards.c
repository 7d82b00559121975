/* What administrators do to one card: cordons, clearing its evidence, and probes. */
#include <inttypes.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/snapshot/cordons.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/subjects.h"

/* The id of the device that `name` means, which may be lost, or gone with a cordon left. */
static const char *find_id(struct request *request, const gpucap_node *node, const char *name)
{
    const PbNode *header = node_header(request->arena, node);
    for (size_t i = 0; i < header->n_missing_devices; i++) {
        const PbMissingDevice *lost = header->missing_devices[i];
        if (*lost->id && (!strcasecmp(lost->id, name) || !strcasecmp(lost->pci_address, name)))
            return lost->id;
    }
    if (cordons_find(header, name))
        return name;
    const struct view *view = listing_find_view(node, name, NULL, request->error);
    return view ? view->device->id : NULL;
}

static const char *subject_id(struct request *request)
{
    const gpucap_node *node = subject_node(request);
    return node ? find_id(request, node, request->path_values[1]) : NULL;
}

struct reply *cordon_device(struct request *request)
{
    const PbCordonRequest *body = REQUEST_BODY(request, PbCordonRequest);
    const char *reason = parameter_text(request, "reason");
    const char *id = body ? subject_id(request) : NULL;
    if (!id || !state_cordon_device(request->backend->state, request->path_values[0], id,
                                    reason ? reason : body->reason, request->error))
        return NULL;
    return get_node(request);
}

struct reply *uncordon_device(struct request *request)
{
    const char *id = subject_id(request);
    if (!id || !state_uncordon_device(request->backend->state, request->path_values[0], id,
                                      request->error))
        return NULL;
    return get_node(request);
}

/* Answers once the request's probe has ended. The runner's own deadlines bound the wait. */
static struct reply *await_probe(struct request *request)
{
    struct backend *backend = request->backend;
    if (atomic_load(&backend->probes_ended) < request->awaited_probe)
        return request_wait(request, INT64_MAX);

    const gpucap_node *node = subject_own_node(request);
    if (!node)
        return reply_refusal(MHD_HTTP_INTERNAL_SERVER_ERROR,
                             "the probe could not be recorded; the daemon's log says why");
    const PbStoreStatus *store = state_store_status(backend->state, request->arena);
    PbProbeResponse *response = PB_NEW(request->arena, PbProbeResponse);
    response->node = node_message(request->arena, node);
    response->stored = store->writable;
    response->warning = store->problem;
    return reply_document(request, response);
}

struct reply *clear_device(struct request *request)
{
    if (request->awaited_probe)
        return await_probe(request);
    const PbClearRequest *body = REQUEST_BODY(request, PbClearRequest);
    const gpucap_node *node = body ? subject_node(request) : NULL;
    if (!node)
        return NULL;
    struct reply *refusal = subject_refer_elsewhere(request, node, "clear its evidence");
    if (refusal)
        return refusal;
    const char *reason = parameter_text(request, "reason");
    reason = reason ? reason : body->reason;
    const char *id = find_id(request, node, request->path_values[1]);
    if (!id || !state_check_reason(reason, request->error))
        return NULL;
    request->awaited_probe = prober_clear(request->backend->prober, id, reason, request->error);
    return request->awaited_probe ? await_probe(request) : NULL;
}

static struct reply *refuse_past_the_rate(struct request *request)
{
    struct rate_limit *rate = &request->backend->probe_rate;
    unsigned retry_after = rate_limit_take(rate, clock_steady());
    if (!retry_after)
        return NULL;
    return reply_too_many(retry_after,
                          arena_printf(request->arena,
                                       "more than %" PRIu64
                                       " probes a minute; wait %u s, or raise --probe-rate",
                                       rate->per_minute, retry_after));
}

struct reply *start_probe(struct request *request)
{
    if (request->awaited_probe)
        return await_probe(request);
    if (!request->backend->prober)
        return reply_refusal(MHD_HTTP_CONFLICT,
                             "this daemon runs with --no-probe; ask the node's own gpucapd");
    const char *word = parameter_text(request, "level");
    enum runner_level level = RUNNER_LEVEL_DEFAULT;
    if (word && (!runner_parse_level(word, &level, NULL) || level == RUNNER_LEVEL_NONE))
        return reply_refusal(MHD_HTTP_BAD_REQUEST,
                             "parameter 'level': '%.100s' is not one of default, deep", word);
    struct probe_order order = {parameter_text(request, "device"), level == RUNNER_LEVEL_DEEP};
    if (order.device) {
        const gpucap_node *node = subject_own_node(request);
        if (!node)
            return reply_not_ready();
        order.device = find_id(request, node, order.device);
    }
    if (request_failed(request))
        return NULL;
    struct reply *refusal = refuse_past_the_rate(request);
    if (refusal)
        return refusal;
    request->awaited_probe = prober_request(request->backend->prober, &order);
    return await_probe(request);
}
