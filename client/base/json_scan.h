/* A pass over JSON text before json-c builds a tree of it, for what json-c would
 * not tell: what the tree will cost, and what it would lose. */
#pragma once

#include "client/base/arena.h"

/* About what json-c takes for each of these, in bytes. */
enum {
    JSON_OBJECT_COST = 790,
    JSON_ARRAY_COST = 150,
    JSON_SCALAR_COST = 72,
    JSON_KEY_COST = 32
};

struct json_scan {
    size_t cost; /* of the tree, in bytes */
    size_t key_count;
    bool has_huge_integer; /* one that does not fit 64 bits, which json-c would clamp */
};

/* Skips white space, comments, and pasted characters that look like white space. */
const char *json_skip_blank(const char *text);

/* Also turns all that json_skip_blank() skips into spaces and line ends. */
struct json_scan json_scan(char *text);

struct json_piece {
    const char *text;
    size_t size;
    unsigned lines_before;
};

/* Cuts the objects out of the array under the root's `key`, which is left empty, and returns
 * how many there were. Does nothing to an array of tiny objects, or of anything else. */
size_t json_set_aside(struct arena *arena, char *text, const char *key, struct json_piece **pieces);

/* These take text that was scanned. */

/* A copy in which the huge integers are strings. */
char *json_quote_huge_integers(struct arena *arena, const char *text);

/* Where a key stands for the second time in one object, or NULL. */
const char *json_find_repeated_key(struct arena *arena, const char *text, size_t *size);
