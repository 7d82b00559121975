/* The dashboard's files and the OpenAPI description, embedded at build time.
 * They hold nothing about the fleet, and the page must load before it can ask
 * for a token, so they are served without one. */
#pragma once

#include <stddef.h>

/* The Content-Security-Policy to send with every asset. */
#define WEB_CONTENT_SECURITY_POLICY                                                                \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "                    \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "            \
    "require-trusted-types-for 'script'; trusted-types 'none'"

struct web_asset {
    const char *path; /* "/", "/openapi.json", or "/assets/" and a path under web/assets */
    const char *content_type;
    const unsigned char *data;
    size_t size;
    const char *etag; /* with its quotes */
};

/* NULL if no asset has this path. */
const struct web_asset *web_asset_find(const char *path);
