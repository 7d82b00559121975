/* A request as a route's handler sees it, and the ways to answer it.
 *
 * A handler returns a reply, or NULL after filling `error` or calling
 * request_wait(). Reading a bad parameter fills `error` too, and the first error
 * wins over any reply, so a handler checks request_failed() only before it
 * changes something or starts long work. */
#pragma once

#include "client/base/json_reader.h"
#include "daemon/http/backend.h"
#include "daemon/http/effort.h"
#include "daemon/http/reply.h"

enum {
    PATH_VALUE_LIMIT = 2
};

struct parameter {
    const char *name; /* as the route spells it */
    const char *value;
};

struct request {
    struct backend *backend;
    const struct route *route;
    const char *target; /* the path and the query, as they were sent */
    const char *content_type;
    const char *body;
    size_t body_size;
    bool wants_protobuf;
    struct effort effort;

    /* These last for one call of the handler. */
    struct arena *arena;
    gpucap_error *error;
    const char *path_values[PATH_VALUE_LIMIT]; /* for each {...} of the route's pattern */
    struct parameter *parameters;
    size_t parameter_count;
    bool wait_again;

    bool about_the_past; /* the reply depends on the clock, so it is not cached */
    /* These last while the request waits. */
    int64_t wait_until;
    uint64_t awaited_probe;
};

/* Reads the parameters and calls the route's handler. NULL if it wants to wait, or
 * to be run again in another lane. */
struct reply *request_run(struct request *request, struct MHD_Connection *handle);

bool request_failed(const struct request *request);

/* Has the handler called again at the next change of the fleet, at the end of a
 * probe, or at `deadline` of clock_steady(). Returns NULL. */
struct reply *request_wait(struct request *request, int64_t deadline);

/* For a handler that is about to do what may be long and has no meter. If this is
 * true, the handler returns NULL, and is called again on a background thread. */
bool request_leaves_http_thread(struct request *request);

/* Each takes its header, or NULL. */
bool request_accepts_gzip(const char *accept_encoding);
bool request_prefers_protobuf(const char *accept);
bool request_body_is_protobuf(const struct request *request);

/* NULL on error. */
json_object *request_body_json(struct request *request);
/* The body as a message; an empty body gives an empty one. NULL on error. */
void *request_body_message(struct request *request, const ProtobufCMessageDescriptor *descriptor);
#define REQUEST_BODY(request, type) ((type *)request_body_message(request, &type##_DESCRIPTOR))

/* The message as JSON or protobuf, as the client asked. NULL for a NULL message. */
struct reply *reply_document(struct request *request, const void *message);
struct reply *reply_bytes(const char *content_type, const void *data, size_t size);
struct reply *reply_no_content(void);
__attribute__((format(printf, 2, 3))) struct reply *reply_refusal(unsigned status,
                                                                  const char *format, ...);
/* Status 408, which is seldom read but is counted. */
struct reply *reply_abandoned(void);
/* Status 503, while the first probe runs. */
struct reply *reply_not_ready(void);
