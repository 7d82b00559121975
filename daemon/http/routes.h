/* The table of routes. Adding one takes a row in routes.c and a handler. */
#pragma once

#include "daemon/http/request.h"
#include "daemon/http/tokens.h"

enum route_manner {
    /* The reply depends only on the target and the fleet state's generation. */
    ROUTE_CACHED = 1 << 0,
    /* The handler may take long, so it runs on a background thread. */
    ROUTE_SLOW = 1 << 1,
    /* The handler is quick, and may wait for news. */
    ROUTE_WAITS = 1 << 2,
};

struct route {
    const char *method;
    const char *pattern; /* each {...} stands for one segment, and a final * for the rest */
    enum access_level access;
    /* Names with spaces between; "..." follows one that may be repeated. NULL ignores the query. */
    const char *parameters;
    struct reply *(*handler)(struct request *request);
    unsigned manner;
};

/* Never NULL: what no route takes goes to one that answers 404 or 405. HEAD is taken as GET. */
const struct route *route_find(const char *method, const char *target);
size_t route_index(const struct route *route);
bool route_is_get(const struct route *route);

/* Fills in the request's path values. */
bool route_read_path(struct request *request);
