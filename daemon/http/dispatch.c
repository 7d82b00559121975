#include "daemon/http/dispatch.h"

#include <inttypes.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/http/gzip.h"
#include "daemon/http/listener.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes.h"
#include "daemon/http/tls.h"

enum {
    /* The bodies of all requests together may take this many times --max-body. */
    BODY_BUDGET_FACTOR = 16,
    /* Past this, large replies are refused until slow readers have taken theirs. */
    REPLY_BUDGET = 256 << 20,
    LARGE_REPLY_SIZE = 16 * 1024,
    /* Reading a longer request would hold up the other connections of an HTTP thread. */
    QUICK_REQUEST_SIZE = 2048,
    /* Room for the longest expression. */
    SMALL_BODY_SIZE = 128 * 1024,
    /* After this long in a queue, a request is dropped if its client has gone. */
    PATIENCE_MS = 100,
    REFUSALS_LOGGED_A_MINUTE = 10
};

struct noted_headers {
    struct credentials credentials;
    const char *accept, *accept_encoding, *if_none_match;
    const char *content_type, *content_length, *transfer_encoding;
};

/* A request and the state of its passage. */
struct passage {
    struct request request;
    struct dispatcher *dispatcher;
    struct connection *connection;
    struct noted_headers headers;
    struct waiter waiter;
    struct reply *reply; /* once it is decided */
    bool opened;
    bool cacheable;
    bool accepts_gzip;
    bool counted;
    int64_t queued_at;
    uint64_t generation; /* from before the reply was made */
    char *body;
    size_t body_capacity;
    /* A letter for the wanted format and coding, and the target as it was sent: the key in the
     * cache. */
    char key[];
};

void dispatcher_open(struct dispatcher *dispatcher, struct backend *backend)
{
    dispatcher->backend = backend;
    dispatcher->cache = reply_cache_new();
    dispatcher->refusal_log.per_minute = REFUSALS_LOGGED_A_MINUTE;
}

void dispatcher_close(struct dispatcher *dispatcher)
{
    reply_cache_free(dispatcher->cache);
}

void *dispatch_begin(void *dispatcher, const char *target, struct MHD_Connection *handle)
{
    size_t size = strlen(target ? target : "") + 1;
    struct passage *passage = memory_checked(calloc(1, sizeof *passage + 1 + size));
    *passage = (struct passage){
        .dispatcher = dispatcher,
        .connection =
            MHD_get_connection_info(handle, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context,
        .waiter = {.connection = handle, .context = passage},
    };
    passage->request.backend = passage->dispatcher->backend;
    passage->request.effort.connection = passage->connection;
    passage->request.target = memcpy(passage->key + 1, target ? target : "", size);
    return passage;
}

static void drop_body(struct passage *passage)
{
    if (!passage->body)
        return;
    atomic_fetch_sub(&passage->dispatcher->body_bytes, passage->body_capacity);
    free(passage->body);
    passage->request.body = passage->body = NULL;
    passage->request.body_size = passage->body_capacity = 0;
}

void dispatch_end(void *unused, struct MHD_Connection *handle, void **context,
                  enum MHD_RequestTerminationCode code)
{
    (void)unused, (void)handle, (void)code;
    struct passage *passage = *context;
    if (!passage)
        return;
    connection_enter(passage->connection, PHASE_READING);
    drop_body(passage);
    reply_release(passage->reply);
    free(passage);
    *context = NULL;
}

static enum MHD_Result note_header(void *context, enum MHD_ValueKind kind, const char *name,
                                   size_t name_size, const char *value, size_t value_size)
{
#define HEADER(name, member)                                                                       \
    {                                                                                              \
        name, sizeof(name) - 1, offsetof(struct noted_headers, member)                             \
    }
    static const struct {
        const char *name;
        size_t size, offset;
    } wanted[] = {
        HEADER("Host", credentials.host),
        HEADER("Origin", credentials.origin),
        HEADER("Sec-Fetch-Site", credentials.fetch_site),
        HEADER("Authorization", credentials.authorization),
        HEADER("Accept", accept),
        HEADER("Accept-Encoding", accept_encoding),
        HEADER("Content-Type", content_type),
        HEADER("Content-Length", content_length),
        HEADER("Transfer-Encoding", transfer_encoding),
        HEADER("If-None-Match", if_none_match),
    };
#undef HEADER
    (void)kind, (void)value_size;
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        if (wanted[i].size == name_size && strcasecmp(wanted[i].name, name) == 0)
            *(const char **)((char *)context + wanted[i].offset) = value;
    }
    return MHD_YES;
}

static enum access_level certificate_level(struct passage *passage)
{
    const struct settings *settings = passage->request.backend->settings;
    struct connection *connection = passage->connection;
    if (settings->tls_client_ca && !connection->certificate_checked) {
        const union MHD_ConnectionInfo *info =
            MHD_get_connection_info(passage->waiter.connection, MHD_CONNECTION_INFO_GNUTLS_SESSION);
        connection->certificate = tls_client_level(info->tls_session, &settings->tls_admins);
        connection->certificate_checked = true;
    }
    return connection->certificate;
}

/* The log has the route's pattern and not the target, where a client may have put a token. */
static struct reply *refuse_access(struct passage *passage, unsigned status, const char *reason)
{
    if (rate_limit_take(&passage->dispatcher->refusal_log, clock_steady()) == 0) {
        char client[SOCKET_TEXT_SIZE];
        socket_address_text(client, MHD_get_connection_info(passage->waiter.connection,
                                                            MHD_CONNECTION_INFO_CLIENT_ADDRESS)
                                        ->client_addr);
        log_warning("refused %s %s from %s: %s", passage->request.route->method,
                    passage->request.route->pattern, client, reason);
    }
    struct reply *reply = reply_problem(status, reason, 0);
    if (status == MHD_HTTP_UNAUTHORIZED)
        reply_add_header(reply, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer realm=\"gpucap\"");
    return reply;
}

static struct reply *refuse_body(const struct settings *settings)
{
    char detail[128];
    snprintf(detail, sizeof detail,
             "the body is larger than the limit of %" PRIu64 " bytes; see --max-body",
             settings->max_body);
    return reply_problem(MHD_HTTP_CONTENT_TOO_LARGE, detail, 0);
}

/* Judges a request by its headers. Returns a refusal, or NULL. */
static struct reply *admit(struct passage *passage, const char *method)
{
    struct request *request = &passage->request;
    struct noted_headers *headers = &passage->headers;
    MHD_get_connection_values_n(passage->waiter.connection, MHD_HEADER_KIND, note_header, headers);
    request->route = route_find(method, request->target);
    request->wants_protobuf = request_prefers_protobuf(headers->accept);
    request->content_type = headers->content_type;
    passage->accepts_gzip = request_accepts_gzip(headers->accept_encoding);
    passage->key[0] = (char)('A' + 2 * request->wants_protobuf + passage->accepts_gzip);

    if (passage->connection->surplus) {
        struct reply *reply = reply_too_many(1, "every connection is in use; try again shortly, "
                                                "or raise --max-connections");
        return reply_add_header(reply, MHD_HTTP_HEADER_CONNECTION, "close");
    }
    const char *reason;
    headers->credentials.certificate = certificate_level(passage);
    unsigned status = access_check(&passage->dispatcher->policy, &headers->credentials,
                                   request->route->access, &reason);
    if (status)
        return refuse_access(passage, status, reason);
    if (headers->content_length &&
        strtoull(headers->content_length, NULL, 10) > request->backend->settings->max_body)
        return refuse_body(request->backend->settings);
    return NULL;
}

/* Returns a refusal, or NULL. */
static struct reply *add_to_body(struct passage *passage, const char *data, size_t size)
{
    struct request *request = &passage->request;
    size_t limit = request->backend->settings->max_body;
    size_t needed = request->body_size + size;
    if (needed > limit)
        return refuse_body(request->backend->settings);
    /* An open route reads no body, so a client without a token cannot take memory. */
    if (request->route->access == ACCESS_OPEN)
        return NULL;
    if (needed > passage->body_capacity) {
        size_t capacity = 2 * needed < limit ? 2 * needed : limit;
        size_t growth = capacity - passage->body_capacity;
        size_t total = atomic_fetch_add(&passage->dispatcher->body_bytes, growth) + growth;
        passage->body = memory_checked(realloc(passage->body, capacity));
        passage->body_capacity = capacity;
        if (total > BODY_BUDGET_FACTOR * limit && capacity > SMALL_BODY_SIZE)
            return reply_too_many(1, "too many large bodies are arriving; try again shortly");
    }
    memcpy(passage->body + request->body_size, data, size);
    request->body = passage->body;
    request->body_size = needed;
    return NULL;
}

static bool find_in_cache(struct passage *passage)
{
    if (!passage->cacheable)
        return false;
    passage->generation = state_generation(passage->request.backend->state);
    passage->reply =
        reply_cache_find(passage->dispatcher->cache, passage->generation, passage->key);
    return passage->reply;
}

/* Leaves the reply NULL if the handler wants to wait, or another lane. */
static void run_handler(struct passage *passage)
{
    struct request *request = &passage->request;
    struct reply *reply = request_run(request, passage->waiter.connection);
    if (!reply)
        return;
    bool lasting = passage->cacheable && reply->status == MHD_HTTP_OK && !request->about_the_past;
    /* What is made on an HTTP thread is sooner sent than compressed, and sooner made again
     * than kept for a question that is asked once. */
    if (request->effort.lane == LANE_HTTP)
        lasting = lasting && reply_cache_is_recurring(passage->dispatcher->cache, passage->key);
    else if (passage->accepts_gzip)
        reply = gzip_reply(reply, lasting);
    if (reply->size >= LARGE_REPLY_SIZE && reply_total_size() - reply->size > REPLY_BUDGET) {
        reply_release(reply);
        reply = reply_too_many(1, "too many large replies are on their way; try again");
    } else if (lasting) {
        reply_cache_add(passage->dispatcher->cache, passage->generation, passage->key, reply);
    }
    passage->reply = reply;
}

static void count(struct passage *passage, unsigned status)
{
    const struct route *route = passage->request.route;
    if (!passage->counted)
        request_counts_add(&passage->request.backend->requests, route_index(route), route->method,
                           route->pattern, status);
    passage->counted = true;
}

static void run_in_background(void *context)
{
    struct passage *passage = context;
    if (passage->request.effort.lane != LANE_ADMIN &&
        clock_steady() - passage->queued_at >= PATIENCE_MS &&
        connection_is_abandoned(passage->connection))
        passage->reply = reply_abandoned();
    else if (!find_in_cache(passage))
        run_handler(passage);
    /* libmicrohttpd may close the connection without asking for its reply. */
    if (passage->reply && passage->reply->status == MHD_HTTP_REQUEST_TIMEOUT)
        count(passage, MHD_HTTP_REQUEST_TIMEOUT);
}

/* False if the request cannot wait; it then has its reply. */
static bool hold(struct passage *passage, enum lane lane, void (*work)(void *))
{
    passage->waiter.lane = lane;
    passage->waiter.work = work;
    passage->waiter.deadline = passage->request.wait_until;
    passage->queued_at = clock_steady();
    enum waiting_result result = waiting_hold(passage->request.backend->waiting, &passage->waiter);
    if (result == WAITING_FULL)
        passage->reply = reply_too_many(1, "too many requests are waiting; try again shortly, or "
                                           "raise --max-connections");
    if (result == WAITING_CLOSED)
        passage->reply = reply_problem(MHD_HTTP_SERVICE_UNAVAILABLE, "the daemon is stopping", 0);
    return result == WAITING_HELD;
}

static void catch_up(void *context)
{
    const struct passage *passage = context;
    state_catch_up(passage->request.backend->state);
}

static bool is_admin_write(const struct route *route)
{
    return route->access == ACCESS_ADMIN && !route_is_get(route);
}

static enum lane first_lane(const struct passage *passage)
{
    const struct request *request = &passage->request;
    const struct route *route = request->route;
    /* A request that has ordered its probe, or waits for news, only waits. */
    if (route->access == ACCESS_OPEN || request->awaited_probe || route->manner & ROUTE_WAITS)
        return LANE_HTTP;
    if (is_admin_write(route))
        return LANE_ADMIN;
    if (request->effort.lane != LANE_HTTP)
        return request->effort.lane;
    if (request->body_size > SMALL_BODY_SIZE)
        return LANE_COSTLY;
    bool slow = route->manner & ROUTE_SLOW ||
                request->body_size + strlen(request->target) > QUICK_REQUEST_SIZE ||
                parameters_ask_for_the_past(passage->waiter.connection);
    return slow ? LANE_READ : LANE_HTTP;
}

/* False if the request was suspended, and will come here again. */
static bool answer(struct passage *passage)
{
    struct request *request = &passage->request;
    if (request->route->access != ACCESS_OPEN && state_is_behind(request->backend->state)) {
        connection_enter(passage->connection, PHASE_WORKING);
        return !hold(passage, is_admin_write(request->route) ? LANE_ADMIN : LANE_READ, catch_up);
    }
    passage->cacheable = request->route->manner & ROUTE_CACHED && !request->body_size;
    if (find_in_cache(passage))
        return true;
    connection_enter(passage->connection, PHASE_WORKING);
    request->effort.lane = first_lane(passage);
    if (request->effort.lane == LANE_HTTP) {
        passage->waiter.epoch = waiting_epoch(request->backend->waiting);
        run_handler(passage);
    }
    return passage->reply || !hold(passage, request->effort.lane, run_in_background);
}

static enum MHD_Result send_reply(struct passage *passage)
{
    const struct route *route = passage->request.route;
    const struct reply *reply = passage->reply;
    bool known = reply_is_known(reply, passage->headers.if_none_match) && route_is_get(route);
    unsigned status = known ? MHD_HTTP_NOT_MODIFIED : reply->status;
    drop_body(passage);
    connection_enter(passage->connection, PHASE_WRITING);
    count(passage, status);
    return MHD_queue_response(passage->waiter.connection, status, reply->response);
}

static bool announces_body(const struct noted_headers *headers)
{
    return headers->transfer_encoding ||
           (headers->content_length && strcmp(headers->content_length, "0") != 0);
}

/* Called once for the headers, once for each piece of the body, and then until there is a reply. */
enum MHD_Result dispatch_continue(void *unused, struct MHD_Connection *handle, const char *path,
                                  const char *method, const char *version, const char *data,
                                  size_t *size, void **context)
{
    (void)unused, (void)handle, (void)path, (void)version;
    struct passage *passage = *context;
    if (!passage->opened) {
        passage->opened = true;
        passage->reply = admit(passage, method);
        if (!announces_body(&passage->headers))
            return MHD_YES;
        /* The body has a deadline of its own. A refusal does not wait for it. */
        connection_enter(passage->connection, PHASE_READING);
        passage->connection->unread_input = passage->reply != NULL;
        return passage->reply ? send_reply(passage) : MHD_YES;
    }
    if (*size) {
        /* libmicrohttpd cannot reply in the middle of a body, so the rest is dropped. */
        if (!passage->reply)
            passage->reply = add_to_body(passage, data, *size);
        if (passage->reply)
            drop_body(passage);
        *size = 0;
        return MHD_YES;
    }
    return passage->reply || answer(passage) ? send_reply(passage) : MHD_YES;
}
