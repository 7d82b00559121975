/* Routes that change something, and the backup. */
#include <inttypes.h>

#include "client/base/clock.h"
#include "daemon/base/log.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/subjects.h"

/* Returns a refusal, or NULL. */
static struct reply *request_probe(struct request *request)
{
    struct backend *backend = request->backend;
    if (!backend->prober)
        return reply_refusal(MHD_HTTP_CONFLICT,
                             "this daemon runs with --no-probe; ask the node's own gpucapd");
    const char *word = parameter_text(request, "level");
    enum runner_level level = RUNNER_LEVEL_DEFAULT;
    /* Without kernels, a device that has failed would match again. */
    if (word && (!runner_parse_level(word, &level, NULL) || level == RUNNER_LEVEL_NONE))
        return reply_refusal(MHD_HTTP_BAD_REQUEST,
                             "parameter 'level': '%.100s' is not one of default, deep", word);
    unsigned retry_after = rate_limit_take(&backend->probe_rate, clock_steady());
    if (retry_after)
        return reply_too_many(retry_after,
                              arena_printf(request->arena,
                                           "more than %" PRIu64
                                           " probes a minute; wait %u s, or raise --probe-rate",
                                           backend->probe_rate.per_minute, retry_after));
    request->awaited_probe = prober_request(backend->prober, level == RUNNER_LEVEL_DEEP);
    return NULL;
}

struct reply *start_probe(struct request *request)
{
    struct backend *backend = request->backend;
    struct reply *refusal = request->awaited_probe ? NULL : request_probe(request);
    if (refusal)
        return refusal;
    /* The runner's own deadlines bound the wait. */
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

struct reply *cordon_node(struct request *request)
{
    const PbCordonRequest *body = REQUEST_BODY(request, PbCordonRequest);
    const char *reason = parameter_text(request, "reason");
    if (!body || !state_cordon(request->backend->state, request->path_values[0],
                               reason ? reason : body->reason, request->error))
        return NULL;
    return get_node(request);
}

struct reply *uncordon_node(struct request *request)
{
    if (!state_uncordon(request->backend->state, request->path_values[0], request->error))
        return NULL;
    return get_node(request);
}

struct reply *label_node(struct request *request)
{
    const PbLabelsRequest *body = REQUEST_BODY(request, PbLabelsRequest);
    if (!body)
        return NULL;
    struct label *labels = NULL;
    size_t count = 0;
    for (size_t i = 0; i < body->n_remove; i++)
        ARENA_APPEND(request->arena, labels, count, (struct label){body->remove[i], NULL});
    for (size_t i = 0; i < body->n_labels; i++)
        ARENA_APPEND(request->arena, labels, count,
                     (struct label){body->labels[i]->key, body->labels[i]->value});
    if (!count)
        return reply_refusal(MHD_HTTP_BAD_REQUEST,
                             "the body names no label; send such as "
                             "{\"labels\": {\"rack\": \"a1\"}, \"remove\": [\"row\"]}");
    if (!state_label(request->backend->state, request->path_values[0], labels, count,
                     request->error))
        return NULL;
    return get_node(request);
}

struct reply *forget_node(struct request *request)
{
    if (!state_forget(request->backend->state, request->path_values[0], request->error))
        return NULL;
    return reply_no_content();
}

struct reply *get_backup(struct request *request)
{
    uint64_t size;
    int descriptor = state_backup(request->backend->state, &size, request->error);
    if (descriptor < 0)
        return NULL;
    log_info("made a backup of %" PRIu64 " bytes", size);
    return reply_add_header(reply_from_file(descriptor, size, "application/vnd.sqlite3"),
                            "Content-Disposition", "attachment; filename=\"gpucap.db\"");
}
