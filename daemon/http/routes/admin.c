/* Routes that change a node, and the backup. */
#include <inttypes.h>

#include "daemon/base/log.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes/handlers.h"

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
