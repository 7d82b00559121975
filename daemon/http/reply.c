#include "daemon/http/reply.h"

#include <stdio.h>
#include <string.h>

#include "client/base/text.h"
#include "client/snapshot/capability_set.h"
#include "client/snapshot/message_json.h"
#include "daemon/base/memory.h"

#define STRICTEST_POLICY "default-src 'none'; frame-ancestors 'none'"

enum {
    ETAG_HASH_BYTES = 16
};

static atomic_size_t total_size;

struct reply *reply_add_header(struct reply *reply, const char *name, const char *value)
{
    MHD_add_response_header(reply->response, name, value);
    return reply;
}

static struct reply *wrap(unsigned status, struct MHD_Response *response)
{
    struct reply *reply = MEMORY_NEW(struct reply);
    *reply =
        (struct reply){.status = status, .response = memory_checked(response), .references = 1};
    return reply;
}

/* From memory, headers and body leave in one call. libmicrohttpd's sendfile()
 * path sends the headers alone and then 128 KiB at a time, which costs more. */
static struct reply *wrap_given(unsigned status, void *data, size_t size)
{
    struct reply *reply =
        wrap(status, MHD_create_response_from_buffer(size, data, MHD_RESPMEM_MUST_FREE));
    reply->data = data;
    reply->size = size;
    atomic_fetch_add(&total_size, size);
    return reply;
}

static void *copy_of(const void *data, size_t size)
{
    return size ? memcpy(memory_checked(malloc(size)), data, size) : NULL;
}

static void describe(struct reply *reply, const char *content_type, const char *security_policy)
{
    if (content_type)
        reply_add_header(reply, MHD_HTTP_HEADER_CONTENT_TYPE, content_type);
    reply_add_header(reply, "X-Content-Type-Options", "nosniff");
    reply_add_header(reply, "Content-Security-Policy",
                     security_policy ? security_policy : STRICTEST_POLICY);
}

static void add_etag(struct reply *reply, const struct reply_body *body)
{
    if (body->etag) {
        snprintf(reply->etag, sizeof reply->etag, "%s", body->etag);
    } else {
        uint8_t hash[HASH_SIZE];
        char digits[2 * ETAG_HASH_BYTES + 1];
        if (body->identity)
            capability_hash(body->identity->data, body->identity->size, hash);
        else
            capability_hash(body->size ? body->data : "", body->size, hash);
        text_hex(digits, hash, ETAG_HASH_BYTES);
        snprintf(reply->etag, sizeof reply->etag, "\"%s\"", digits);
    }
    reply_add_header(reply, MHD_HTTP_HEADER_ETAG, reply->etag);
    reply_add_header(reply, MHD_HTTP_HEADER_VARY, "Accept, Accept-Encoding");
    reply_add_header(reply, MHD_HTTP_HEADER_CACHE_CONTROL, "no-cache");
}

struct reply *reply_new(unsigned status, const struct reply_body *body)
{
    struct reply *reply =
        body->etag
            ? wrap(status, MHD_create_response_from_buffer(body->size, (void *)body->data,
                                                           MHD_RESPMEM_PERSISTENT))
            : wrap_given(status, body->given ? (void *)body->data : copy_of(body->data, body->size),
                         body->size);
    describe(reply, body->content_type, body->security_policy);
    if (status == MHD_HTTP_OK)
        add_etag(reply, body);
    return reply;
}

static enum MHD_Result copy_header(void *reply, enum MHD_ValueKind kind, const char *name,
                                   const char *value)
{
    if (kind == MHD_HEADER_KIND && strcmp(name, MHD_HTTP_HEADER_ETAG) != 0)
        reply_add_header(reply, name, value);
    return MHD_YES;
}

struct reply *reply_encoded(const struct reply *plain, const char *coding, const void *data,
                            size_t size)
{
    struct reply *reply = wrap_given(plain->status, copy_of(data, size), size);
    MHD_get_response_headers(plain->response, copy_header, reply);
    snprintf(reply->etag, sizeof reply->etag, "%.*s-%.16s\"", 1 + 2 * ETAG_HASH_BYTES, plain->etag,
             coding);
    reply_add_header(reply, MHD_HTTP_HEADER_ETAG, reply->etag);
    return reply_add_header(reply, MHD_HTTP_HEADER_CONTENT_ENCODING, coding);
}

struct reply *reply_from_file(int descriptor, uint64_t size, const char *content_type)
{
    struct MHD_Response *response = MHD_create_response_from_fd64(size, descriptor);
    struct reply *reply = wrap(MHD_HTTP_OK, response);
    describe(reply, content_type, NULL);
    return reply_add_header(reply, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
}

struct reply *reply_problem(unsigned status, const char *detail, unsigned column)
{
    PbProblem problem = PbProblem_INIT;
    problem.type = "about:blank";
    problem.title = (char *)MHD_get_reason_phrase_for(status);
    problem.status = status;
    problem.detail = (char *)detail;
    problem.column = column;

    struct arena *arena = memory_arena();
    struct buffer json = message_to_json(arena, catalog_builtin(), &problem, false);
    const struct reply_body body = {
        .content_type = "application/problem+json", .data = json.data, .size = json.size};
    struct reply *reply = reply_new(status, &body);
    arena_free(arena);
    return reply;
}

struct reply *reply_too_many(unsigned retry_seconds, const char *detail)
{
    char seconds[NUMBER_TEXT_SIZE];
    snprintf(seconds, sizeof seconds, "%u", retry_seconds);
    struct reply *reply = reply_problem(MHD_HTTP_TOO_MANY_REQUESTS, detail, 0);
    return reply_add_header(reply, MHD_HTTP_HEADER_RETRY_AFTER, seconds);
}

struct reply *reply_retain(struct reply *reply)
{
    atomic_fetch_add_explicit(&reply->references, 1, memory_order_relaxed);
    return reply;
}

void reply_release(struct reply *reply)
{
    if (!reply || atomic_fetch_sub(&reply->references, 1) != 1)
        return;
    atomic_fetch_sub(&total_size, reply->size);
    MHD_destroy_response(reply->response);
    free(reply);
}

size_t reply_total_size(void)
{
    return atomic_load(&total_size);
}

bool reply_is_known(const struct reply *reply, const char *if_none_match)
{
    return if_none_match && *reply->etag &&
           (strcmp(if_none_match, "*") == 0 || strstr(if_none_match, reply->etag));
}
