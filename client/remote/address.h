/* Daemons' addresses as people write them, and the parts of a request's URL. */
#pragma once

#include <gpucap/common.h>

#include "client/base/buffer.h"

#define DEFAULT_PORT "7411"

enum {
    ADDRESS_LENGTH_LIMIT = 2048
};

/* Turns "host", "host:port", an IPv6 address or an http(s) URL, which may have
 * a path prefix, into a URL that "/v1/..." can be appended to. Without a scheme
 * the default port is 7411; a URL means what it means to curl. NULL on error. */
char *address_normalize(struct arena *arena, const char *text, gpucap_error *error);

/* Whether `text` can only be an address: it has a scheme, or ends in a port. */
bool address_is_explicit(const char *text);

/* Whether a normalized address names this machine. */
bool address_is_loopback(const char *url);

/* Appends `text`, percent-encoded, as one path segment or query value. */
void address_escape(struct buffer *out, const char *text);
