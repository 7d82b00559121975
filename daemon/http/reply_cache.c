#include "daemon/http/reply_cache.h"

#include <pthread.h>
#include <string.h>
#include <zlib.h>

#include "client/base/array.h"
#include "client/base/map.h"
#include "daemon/base/memory.h"

struct entry {
    char *key;
    struct reply *reply;
};

struct reply_cache {
    pthread_mutex_t lock;
    uint64_t generation;
    struct map by_key;
    /* A ring of `by_key.count` entries, from `oldest` on. */
    struct entry entries[REPLY_CACHE_COUNT_LIMIT];
    size_t oldest;
    size_t size;
    uint64_t idle_calls;
    _Atomic uint32_t seen[4 * REPLY_CACHE_COUNT_LIMIT]; /* checksums of keys */
};

struct reply_cache *reply_cache_new(void)
{
    struct reply_cache *cache = MEMORY_NEW(struct reply_cache);
    pthread_mutex_init(&cache->lock, NULL);
    return cache;
}

static void drop_oldest(struct reply_cache *cache)
{
    struct entry *entry = &cache->entries[cache->oldest];
    cache->oldest = (cache->oldest + 1) % REPLY_CACHE_COUNT_LIMIT;
    cache->size -= entry->reply->size;
    map_remove(&cache->by_key, entry->key, strlen(entry->key));
    reply_release(entry->reply);
    free(entry->key);
}

static void advance(struct reply_cache *cache, uint64_t generation)
{
    if (generation <= cache->generation)
        return;
    cache->generation = generation;
    while (cache->by_key.count)
        drop_oldest(cache);
}

void reply_cache_free(struct reply_cache *cache)
{
    if (!cache)
        return;
    advance(cache, UINT64_MAX);
    map_clear(&cache->by_key);
    free(cache);
}

struct reply *reply_cache_find(struct reply_cache *cache, uint64_t generation, const char *key)
{
    pthread_mutex_lock(&cache->lock);
    cache->idle_calls = 0;
    struct reply *reply =
        generation <= cache->generation ? map_get_text(&cache->by_key, key) : NULL;
    if (reply)
        reply_retain(reply);
    pthread_mutex_unlock(&cache->lock);
    return reply;
}

static void insert(struct reply_cache *cache, const char *key, struct reply *reply)
{
    while (cache->by_key.count == REPLY_CACHE_COUNT_LIMIT ||
           cache->size + reply->size > REPLY_CACHE_SIZE_LIMIT)
        drop_oldest(cache);
    size_t slot = (cache->oldest + cache->by_key.count) % REPLY_CACHE_COUNT_LIMIT;
    char *copy = memory_text(key);
    if (!map_put_text(&cache->by_key, copy, reply)) {
        free(copy);
        return;
    }
    cache->entries[slot] = (struct entry){copy, reply_retain(reply)};
    cache->size += reply->size;
}

void reply_cache_add(struct reply_cache *cache, uint64_t generation, const char *key,
                     struct reply *reply)
{
    pthread_mutex_lock(&cache->lock);
    advance(cache, generation);
    if (generation == cache->generation && reply->size <= REPLY_CACHE_SIZE_LIMIT &&
        !map_get_text(&cache->by_key, key))
        insert(cache, key, reply);
    pthread_mutex_unlock(&cache->lock);
}

bool reply_cache_is_recurring(struct reply_cache *cache, const char *key)
{
    uint32_t sum = crc32_z(0, (const Bytef *)key, strlen(key));
    return atomic_exchange(&cache->seen[sum % COUNT_OF(cache->seen)], sum) == sum;
}

void reply_cache_tend(struct reply_cache *cache, uint64_t generation)
{
    pthread_mutex_lock(&cache->lock);
    advance(cache, generation);
    cache->idle_calls++;
    while (cache->idle_calls >= REPLY_CACHE_CALLS_TO_REST && cache->size > REPLY_CACHE_RESTING_SIZE)
        drop_oldest(cache);
    pthread_mutex_unlock(&cache->lock);
}
