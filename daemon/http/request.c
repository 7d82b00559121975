#include "daemon/http/request.h"

#include <stdarg.h>
#include <string.h>

#include "client/base/error.h"
#include "client/snapshot/message_json.h"
#include "daemon/base/memory.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes.h"

static struct reply *reply_error(const gpucap_error *error)
{
    static const unsigned statuses[] = {
        [GPUCAP_OK] = MHD_HTTP_INTERNAL_SERVER_ERROR,
        [GPUCAP_ERROR_INVALID] = MHD_HTTP_BAD_REQUEST,
        [GPUCAP_ERROR_NOT_FOUND] = MHD_HTTP_NOT_FOUND,
        [GPUCAP_ERROR_LIMIT] = MHD_HTTP_CONTENT_TOO_LARGE,
        [GPUCAP_ERROR_SYSTEM] = MHD_HTTP_INTERNAL_SERVER_ERROR,
        [GPUCAP_ERROR_NETWORK] = MHD_HTTP_BAD_GATEWAY,
        [GPUCAP_ERROR_DENIED] = MHD_HTTP_BAD_GATEWAY,
        [GPUCAP_ERROR_MEMORY] = MHD_HTTP_SERVICE_UNAVAILABLE,
    };
    return reply_problem(statuses[error->code], error->message, error->column);
}

struct reply *request_run(struct request *request, struct MHD_Connection *handle)
{
    gpucap_error error = {0};
    request->arena = memory_arena();
    request->error = &error;
    request->wait_again = false;
    struct reply *reply = NULL;
    if (route_read_path(request) && parameters_read(request, handle))
        reply = request->route->handler(request);
    if (effort_move_on(&request->effort)) {
        reply_release(reply);
        reply = NULL;
    } else if (request->effort.abandoned) {
        reply_release(reply);
        reply = reply_abandoned();
    } else if (error.code || (!reply && !request->wait_again)) {
        reply_release(reply);
        reply = reply_error(&error);
    }
    arena_free(request->arena);
    request->arena = NULL;
    request->error = NULL;
    return reply;
}

bool request_failed(const struct request *request)
{
    return request->error->code != GPUCAP_OK;
}

struct reply *request_wait(struct request *request, int64_t deadline)
{
    request->wait_again = true;
    request->wait_until = deadline;
    return NULL;
}

bool request_leaves_http_thread(struct request *request)
{
    request->effort.outgrown = request->effort.lane == LANE_HTTP;
    return request->effort.outgrown;
}

static bool is_type(const char *text, const char *type)
{
    return strncasecmp(text, type, strlen(type)) == 0 && strchr(" \t;,", text[strlen(type)]);
}

static bool is_protobuf(const char *text)
{
    return is_type(text, CONTENT_TYPE_PROTOBUF) || is_type(text, "application/protobuf");
}

static double quality_of(const char *item)
{
    const char *weight = strcasestr(item, "q=");
    bool weighted = weight && weight < strchrnul(item, ',');
    return weighted ? text_to_double(weight + strlen("q="), NULL) : 1;
}

bool request_accepts_gzip(const char *accept_encoding)
{
    bool any = false;
    for (const char *item = accept_encoding; item && *item; item = strchrnul(item, ',')) {
        item += strspn(item, ", \t");
        if (is_type(item, "gzip") || is_type(item, "x-gzip"))
            return quality_of(item) > 0;
        if (is_type(item, "*"))
            any = quality_of(item) > 0;
    }
    return any;
}

bool request_prefers_protobuf(const char *accept)
{
    double protobuf = 0;
    double json = 0;
    for (const char *item = accept; item && *item; item = strchrnul(item, ',')) {
        item += strspn(item, ", \t");
        double quality = quality_of(item);
        /* Of two that are liked as well, the first named wins. */
        if (is_protobuf(item) && quality > json)
            protobuf = quality;
        if (is_type(item, CONTENT_TYPE_JSON) && quality > protobuf)
            json = quality;
    }
    return protobuf > json;
}

bool request_body_is_protobuf(const struct request *request)
{
    return request->content_type && is_protobuf(request->content_type);
}

/* A field that is passed over, or a string that ends at a zero byte, could drop
 * a condition and so turn a no into a yes. */
static void *protobuf_body(struct request *request, const ProtobufCMessageDescriptor *descriptor)
{
    ProtobufCMessage *message = message_read(
        request->arena, descriptor, request->body, request->body_size,
        arena_printf(request->arena, "the body is not a protobuf %s", descriptor->name),
        request->error);
    if (!message)
        return NULL;
    if (message->n_unknown_fields)
        error_fill(request->error, GPUCAP_ERROR_INVALID,
                   "this version knows no field %u in %s; leave it out, or upgrade gpucapd",
                   message->unknown_fields[0].tag, descriptor->name);
    else if (memchr(request->body, 0, request->body_size) &&
             protobuf_c_message_get_packed_size(message) < request->body_size)
        error_fill(request->error, GPUCAP_ERROR_INVALID,
                   "the %s has a zero byte in a string, or spells out a default; leave it out",
                   descriptor->name);
    else
        return message;
    return NULL;
}

json_object *request_body_json(struct request *request)
{
    json_object *json = json_parse_exactly(request->arena, request->body, request->body_size,
                                           GROWTH_ALLOWANCE, request->error);
    if (!json && request->error->code == GPUCAP_ERROR_INVALID)
        error_fill_prefix(request->error,
                          "the body must be JSON, or protobuf with Content-Type: %s",
                          CONTENT_TYPE_PROTOBUF);
    return json;
}

void *request_body_message(struct request *request, const ProtobufCMessageDescriptor *descriptor)
{
    if (!request->body_size)
        return message_new(request->arena, descriptor);
    if (request_body_is_protobuf(request))
        return protobuf_body(request, descriptor);
    json_object *json = request_body_json(request);
    return json ? message_from_json(request->arena, request->backend->catalog, descriptor, json,
                                    NULL, request->error)
                : NULL;
}

struct reply *reply_bytes(const char *content_type, const void *data, size_t size)
{
    const struct reply_body body = {.content_type = content_type, .data = data, .size = size};
    return reply_new(MHD_HTTP_OK, &body);
}

struct reply *reply_document(struct request *request, const void *message)
{
    bool pretty = parameter_switch(request, "pretty", false);
    if (!message || request_failed(request))
        return NULL;
    if (request->wants_protobuf) {
        ProtobufCBinaryData packed = message_pack(request->arena, message);
        return reply_bytes(CONTENT_TYPE_PROTOBUF, packed.data, packed.len);
    }
    struct buffer json =
        message_to_json(request->arena, request->backend->catalog, message, pretty);
    return reply_bytes(CONTENT_TYPE_JSON, json.data, json.size);
}

struct reply *reply_no_content(void)
{
    return reply_new(MHD_HTTP_NO_CONTENT, &(struct reply_body){0});
}

struct reply *reply_refusal(unsigned status, const char *format, ...)
{
    char raw[sizeof((gpucap_error *)NULL)->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    char detail[sizeof raw];
    text_clean_into(detail, sizeof detail, raw, sizeof raw);
    return reply_problem(status, detail, 0);
}

struct reply *reply_abandoned(void)
{
    return reply_problem(MHD_HTTP_REQUEST_TIMEOUT,
                         "the work was stopped, since the client has closed the connection or its "
                         "sending side",
                         0);
}

struct reply *reply_not_ready(void)
{
    struct reply *reply = reply_problem(MHD_HTTP_SERVICE_UNAVAILABLE,
                                        "the first probe has not ended; try again shortly", 0);
    return reply_add_header(reply, MHD_HTTP_HEADER_RETRY_AFTER, "1");
}
