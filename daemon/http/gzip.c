#include "daemon/http/gzip.h"

#include <zlib.h>

#include "daemon/base/memory.h"

enum {
    SMALLEST_SIZE = 4096,
    /* zlib's way of asking for the gzip wrapper. */
    GZIP_WINDOW_BITS = MAX_WBITS + 16,
    MEMORY_LEVEL = 8
};

struct reply *gzip_reply(struct reply *reply, bool lasting)
{
    z_stream stream = {.next_in = reply->data, .avail_in = reply->size};
    if (reply->status != MHD_HTTP_OK || reply->size < SMALLEST_SIZE || reply->size > INT32_MAX ||
        deflateInit2(&stream, lasting ? Z_DEFAULT_COMPRESSION : Z_BEST_SPEED, Z_DEFLATED,
                     GZIP_WINDOW_BITS, MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
        return reply;
    void *compressed = stream.next_out = memory_checked(malloc(reply->size));
    stream.avail_out = reply->size;
    if (deflate(&stream, Z_FINISH) == Z_STREAM_END) {
        struct reply *plain = reply;
        reply = reply_encoded(plain, "gzip", compressed, stream.total_out);
        reply_release(plain);
    }
    deflateEnd(&stream);
    free(compressed);
    return reply;
}
