/* The latest replies of one generation of the fleet state, so that a document is
 * encoded once for each change and not for each request. Bounded in count and
 * size; the oldest goes first. Thread-safe. */
#pragma once

#include "daemon/http/reply.h"

enum {
    REPLY_CACHE_COUNT_LIMIT = 128,
    REPLY_CACHE_SIZE_LIMIT = 32 << 20,
    REPLY_CACHE_RESTING_SIZE = 1 << 20,
    REPLY_CACHE_CALLS_TO_REST = 6
};

struct reply_cache;

struct reply_cache *reply_cache_new(void);
/* Accepts NULL. */
void reply_cache_free(struct reply_cache *cache);

/* A reference to release, or NULL. */
struct reply *reply_cache_find(struct reply_cache *cache, uint64_t generation, const char *key);

/* `generation` was read before the reply was made. Copies the key and retains the reply. */
void reply_cache_add(struct reply_cache *cache, uint64_t generation, const char *key,
                     struct reply *reply);

/* Whether this was lately called with the same key. It may be wrong either way. */
bool reply_cache_is_recurring(struct reply_cache *cache, const char *key);

/* Drops the replies from before `generation`. After some calls without a lookup
 * between them, also shrinks the cache to its resting size. */
void reply_cache_tend(struct reply_cache *cache, uint64_t generation);
