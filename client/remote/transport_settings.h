/* What transport.c prepares and exchange.c applies. Private to the two. */
#pragma once

#include "client/remote/transport.h"

struct transport {
    struct transport_params params; /* with its defaults filled in, and the token read */
    struct curl_slist *headers;
    struct curl_slist *headers_with_body;
    struct arena *arena;
};
