/* A request's way from its first line to its reply. The three dispatch_ functions
 * are libmicrohttpd's callbacks. */
#pragma once

#include "daemon/http/access.h"
#include "daemon/http/backend.h"
#include "daemon/http/connections.h"
#include "daemon/http/reply_cache.h"

/* What all requests share. Its owner opens and closes `policy`. */
struct dispatcher {
    struct access_policy policy;
    struct backend *backend;
    struct reply_cache *cache;
    struct rate_limit refusal_log;
    atomic_size_t body_bytes; /* of all requests under way */
};

void dispatcher_open(struct dispatcher *dispatcher, struct backend *backend);
/* Accepts a zeroed dispatcher. */
void dispatcher_close(struct dispatcher *dispatcher);

void *dispatch_begin(void *dispatcher, const char *target, struct MHD_Connection *handle);
enum MHD_Result dispatch_continue(void *unused, struct MHD_Connection *handle, const char *path,
                                  const char *method, const char *version, const char *data,
                                  size_t *size, void **context);
void dispatch_end(void *unused, struct MHD_Connection *handle, void **context,
                  enum MHD_RequestTerminationCode code);
