/* HTTP requests to daemons, on libcurl. Only http and https are spoken, TLS is
 * verified unless told otherwise, and a redirect is an error, so a token goes
 * nowhere but to the address that was given.
 *
 *     exchange_prepare(exchange, url, &(struct exchange_request){.path = path}, error);
 *     curl_multi_add_handle(multi, exchange_handle(exchange));
 *     ... CURLMSG_DONE, curl_multi_remove_handle() ...
 *     exchange_finish(exchange, message->data.result, &reply, error);
 */
#pragma once

#include <curl/curl.h>

#include "client/remote/address.h"

enum {
    TRANSPORT_TIMEOUT_MS = 5000,
    TRANSPORT_REPLY_LIMIT = 64 << 20,
    TRANSPORT_TOKEN_LIMIT = 4096
};

/* Zero is the default of every member. Strings are copied. */
struct transport_params {
    const char *token;      /* wins over the file */
    const char *token_file; /* one token; blank lines and # comments are skipped */
    const char *ca_file;
    const char *certificate_file;
    const char *key_file;
    bool insecure;
    unsigned timeout_ms; /* for a whole request */
    size_t reply_limit;  /* in bytes, after decompression */
};

/* The settings that requests share. Immutable, and safe to share between threads. */
struct transport;

/* Initializes libcurl, reads the token, and checks that the TLS files can be read. */
struct transport *transport_new(const struct transport_params *params, gpucap_error *error);
/* After its exchanges. Accepts NULL. */
void transport_free(struct transport *transport);

struct exchange_request {
    const char *path;   /* "/v1/...", escaped, with its query */
    const char *method; /* NULL is GET */
    const void *body;   /* protobuf; copied */
    size_t body_size;
    unsigned wait_ms; /* how long the daemon may hold the request, on top of the timeout */
    /* If set, takes a successful reply's body in pieces, without a limit on size
     * or total time. Returning false ends the request. */
    bool (*sink)(void *context, const void *data, size_t size);
    void *sink_context;
};

/* Valid until the exchange is prepared again or freed. */
struct exchange_reply {
    const void *data;
    size_t size;
};

/* A curl handle and its reply, for one request after another. It is tied to no
 * address, so a poller needs one for each request in flight, not for each peer.
 * CURLOPT_PRIVATE and the options on connection reuse are left to the caller. */
struct exchange;

/* NULL if memory has run out. */
struct exchange *exchange_new(const struct transport *transport);
/* Accepts NULL. */
void exchange_free(struct exchange *exchange);
CURL *exchange_handle(const struct exchange *exchange);

/* Sets the handle up to ask for protobuf. `url` is from address_normalize(). */
bool exchange_prepare(struct exchange *exchange, const char *url,
                      const struct exchange_request *request, gpucap_error *error);

/* Judges a transfer that ended with `result`. Anything but a 2xx reply is an
 * error, with the problem document's text if there is one. Messages do not name
 * the address, and stay the same while the fault does. */
bool exchange_finish(struct exchange *exchange, CURLcode result, struct exchange_reply *reply,
                     gpucap_error *error);

/* Prepares, transfers and finishes, on the calling thread. */
bool exchange_perform(struct exchange *exchange, const char *url,
                      const struct exchange_request *request, struct exchange_reply *reply,
                      gpucap_error *error);
