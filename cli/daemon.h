/* Requests to the one daemon that a command's sources name, for what only a
 * daemon knows or can do. */
#pragma once

#include "cli/sources.h"

/* --from for commands that need a daemon. */
extern const struct option daemon_options[];

/* Whether the sources are one daemon, or hubs under --failover. */
bool daemon_is_the_source(const struct call *call);

/* Starts a path: `before`, then `name` as one segment unless it is NULL, then `after`. */
struct buffer daemon_path(const struct call *call, const char *before, const char *name,
                          const char *after);
/* Adds a parameter, unless `value` is NULL. */
void daemon_add_parameter(struct buffer *path, const char *name, const char *value);

struct daemon_request {
    const char *method; /* NULL is GET */
    const char *path;
    const void *body;                        /* a message, or NULL */
    const ProtobufCMessageDescriptor *reply; /* NULL if the reply does not matter */
};

/* Ends the program if the sources are not a daemon, or the token or TLS files
 * cannot be read. The calls below begin with it. */
void daemon_open(struct call *call);

bool daemon_transfer(struct call *call, const struct exchange_request *request,
                     struct exchange_reply *reply, gpucap_error *error);
bool daemon_try(struct call *call, struct daemon_request request, void **reply,
                gpucap_error *error);

/* Also ends the program if the request fails. */
void *daemon_call(struct call *call, struct daemon_request request);
#define DAEMON_GET(call, type, route)                                                              \
    ((type *)daemon_call(call,                                                                     \
                         (struct daemon_request){.path = (route), .reply = &type##_DESCRIPTOR}))
