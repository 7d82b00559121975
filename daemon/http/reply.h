/* A response that is encoded once and sent any number of times. Reference-counted,
 * and safe to share between threads once its headers are added. */
#pragma once

#include <microhttpd.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "client/base/buffer.h"

/* Older versions of libmicrohttpd have it under another name. */
#ifndef MHD_HTTP_CONTENT_TOO_LARGE
#define MHD_HTTP_CONTENT_TOO_LARGE 413
#endif

#define CONTENT_TYPE_JSON "application/json"
#define CONTENT_TYPE_PROTOBUF "application/x-protobuf"

enum {
    ETAG_SIZE = 68
};

struct reply {
    unsigned status;
    void *data;           /* the body, unless that is a file or lasts as long as the program */
    size_t size;          /* of `data` */
    char etag[ETAG_SIZE]; /* with its quotes; empty unless the status is 200 */
    struct MHD_Response *response;
    atomic_uint references;
};

struct reply_body {
    const char *content_type; /* NULL for no body */
    const void *data;         /* copied, unless `etag` or `given` is set */
    bool given;               /* the reply takes `data` over, and frees it */
    size_t size;
    const char *etag;              /* set for data that lasts as long as the program */
    const struct buffer *identity; /* if set, hashed for the ETag in place of `data` */
    const char *security_policy;   /* NULL allows a browser nothing */
};

struct reply *reply_new(unsigned status, const struct reply_body *body);
/* `plain` with a copy of `data` as its body, in that content coding. */
struct reply *reply_encoded(const struct reply *plain, const char *coding, const void *data,
                            size_t size);
/* A download. Takes over `descriptor`. */
struct reply *reply_from_file(int descriptor, uint64_t size, const char *content_type);
/* An RFC 9457 problem document. */
struct reply *reply_problem(unsigned status, const char *detail, unsigned column);
/* Status 429, with Retry-After. */
struct reply *reply_too_many(unsigned retry_seconds, const char *detail);

/* Returns `reply`. */
struct reply *reply_add_header(struct reply *reply, const char *name, const char *value);

struct reply *reply_retain(struct reply *reply);
/* Accepts NULL. */
void reply_release(struct reply *reply);

/* The bytes in the bodies of all replies that exist. */
size_t reply_total_size(void);

/* Whether an If-None-Match header, which may be NULL, names the reply. */
bool reply_is_known(const struct reply *reply, const char *if_none_match);
