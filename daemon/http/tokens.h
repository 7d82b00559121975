/* The bearer tokens of --token-file. Only their digests are kept, and no message
 * repeats any part of the file. */
#pragma once

#include <gpucap/common.h>

/* What a route needs, and what a client has. Each includes those before it. */
enum access_level {
    ACCESS_OPEN,
    ACCESS_READ,
    ACCESS_ADMIN
};

struct tokens;

/* `path` must outlive the result. */
struct tokens *tokens_open(const char *path, gpucap_error *error);
/* Accepts NULL. */
void tokens_free(struct tokens *tokens);

/* Reads the file again if it has changed. A broken edit is logged, and the
 * earlier tokens stay. Called by one thread. */
void tokens_refresh(struct tokens *tokens);

/* ACCESS_OPEN for an unknown token. The time taken does not depend on which
 * token, or how much of one, was right. Thread-safe. */
enum access_level tokens_level(struct tokens *tokens, const char *token);
