/* Writes JSON straight into a buffer. Replies are written far more often than
 * they are read, and a json-c tree would cost an allocation for every value.
 * Start one with `{.out = &buffer}`. Output is always valid UTF-8. */
#pragma once

#include <stdint.h>

#include "client/base/buffer.h"

struct json_writer {
    struct buffer *out;
    bool pretty; /* a member a line, indented */
    unsigned depth;
    bool has_items;
    bool after_key;
};

/* `bracket` is '{' or '['; then '}' or ']'. The outermost close ends the line. */
void json_open(struct json_writer *writer, char bracket);
void json_close(struct json_writer *writer, char bracket);

void json_put_key(struct json_writer *writer, const char *key);
void json_put_text(struct json_writer *writer, const char *text);
/* The same two for what needs no escapes. */
void json_put_plain_key(struct json_writer *writer, const char *key, size_t size);
void json_put_plain_text(struct json_writer *writer, const char *text, size_t size);
void json_put_bool(struct json_writer *writer, bool value);
void json_put_unsigned(struct json_writer *writer, uint64_t value);
void json_put_signed(struct json_writer *writer, int64_t value);
/* Exact for a float (if `single`) or a double. Infinity and NaN become strings. */
void json_put_real(struct json_writer *writer, double value, bool single);
