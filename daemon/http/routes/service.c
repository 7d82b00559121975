/* Routes about the daemon itself, and the dashboard's files. */
#include <string.h>

#include "daemon/http/routes/handlers.h"
#include "daemon/metrics/metrics.h"
#include "web/assets.h"

struct prepared_status {
    const char *word;
    /* The usual answer, in JSON, which is made once and kept. */
    _Atomic(struct reply *) reply;
};

/* A full disk is no reason to restart the daemon or to stop asking it, so it is only a warning. */
static struct reply *reply_status(struct request *request, struct prepared_status *prepared)
{
    PbServiceStatus status = PbServiceStatus_INIT;
    status.status = (char *)prepared->word;
    status.warning = state_store_status(request->backend->state, request->arena)->problem;
    if (*status.warning || request->wants_protobuf)
        return reply_document(request, &status);
    if (!atomic_load(&prepared->reply)) {
        struct reply *none = NULL;
        struct reply *made = reply_document(request, &status);
        if (!atomic_compare_exchange_strong(&prepared->reply, &none, made))
            reply_release(made);
    }
    return reply_retain(atomic_load(&prepared->reply));
}

struct reply *get_liveness(struct request *request)
{
    static struct prepared_status alive = {.word = "ok"};
    return reply_status(request, &alive);
}

struct reply *get_readiness(struct request *request)
{
    static struct prepared_status ready = {.word = "ready"};
    struct backend *backend = request->backend;
    if (backend->prober && !atomic_load(&backend->probes_ended))
        return reply_not_ready();
    return reply_status(request, &ready);
}

struct reply *get_metrics(struct request *request)
{
    struct backend *backend = request->backend;
    const struct metrics_sources sources = {
        .state = backend->state,
        .requests = &backend->requests,
        .peers = backend->peers ? peers_status(backend->peers, request->arena) : NULL,
        .nats = backend->nats ? nats_link_status(backend->nats, request->arena) : NULL,
        .last_good_probe_at = atomic_load(&backend->last_good_probe_at),
    };
    struct buffer text = metrics_render(request->arena, &sources);
    return reply_bytes(METRICS_CONTENT_TYPE, text.data, text.size);
}

struct reply *get_asset(struct request *request)
{
    const char *path = arena_copy(request->arena, request->target, strcspn(request->target, "?"));
    const struct web_asset *asset = web_asset_find(path);
    if (!asset)
        return reply_refusal(MHD_HTTP_NOT_FOUND, "the dashboard has no file %.200s; it starts at /",
                             path);
    const struct reply_body body = {
        .content_type = asset->content_type,
        .data = asset->data,
        .size = asset->size,
        .etag = asset->etag,
        .security_policy = WEB_CONTENT_SECURITY_POLICY,
    };
    return reply_new(MHD_HTTP_OK, &body);
}
