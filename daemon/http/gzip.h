/* The gzip content coding. */
#pragma once

#include "daemon/http/reply.h"

/* Takes over `reply`, and returns it compressed, or as it is where that gains too
 * little. `lasting` takes more time for fewer bytes, for a reply that will be cached. */
struct reply *gzip_reply(struct reply *reply, bool lasting);
