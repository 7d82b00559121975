#include "client/base/map.h"

#include <stdlib.h>
#include <string.h>

static uint32_t hash_bytes(const unsigned char *bytes, size_t size)
{
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    uint64_t hash = size;
    for (; size >= 8; bytes += 8, size -= 8) {
        uint64_t word;
        memcpy(&word, bytes, 8);
        hash = (hash ^ word) * golden;
        hash ^= hash >> 32;
    }
    uint64_t tail = 0;
    while (size)
        tail = tail << 8 | bytes[--size];
    hash = (hash ^ tail) * golden;
    return (uint32_t)(((hash ^ hash >> 32) * golden) >> 32);
}

/* The key's slot, or the free slot where it belongs. */
static struct map_entry *find(const struct map *map, const void *key, size_t size, uint32_t hash)
{
    for (size_t slot = hash;; slot++) {
        struct map_entry *entry = &map->entries[slot & (map->capacity - 1)];
        if (!entry->key ||
            (entry->hash == hash && entry->key_size == size && !memcmp(entry->key, key, size)))
            return entry;
    }
}

void *map_get(const struct map *map, const void *key, size_t key_size)
{
    return map->count ? find(map, key, key_size, hash_bytes(key, key_size))->value : NULL;
}

void *map_get_text(const struct map *map, const char *key)
{
    return map_get(map, key, strlen(key));
}

static bool grow(struct map *map)
{
    struct map larger = *map;
    larger.capacity = map->capacity ? map->capacity * 2 : 16;
    larger.entries = map->arena ? ARENA_ARRAY(map->arena, struct map_entry, larger.capacity)
                                : calloc(larger.capacity, sizeof *larger.entries);
    if (!larger.entries)
        return false;
    for (size_t slot = 0; slot < map->capacity; slot++) {
        const struct map_entry *entry = &map->entries[slot];
        if (entry->key)
            *find(&larger, entry->key, entry->key_size, entry->hash) = *entry;
    }
    map_clear(map);
    *map = larger;
    return true;
}

bool map_put(struct map *map, const void *key, size_t key_size, void *value)
{
    if (map->count * 2 >= map->capacity && !grow(map))
        return false;
    uint32_t hash = hash_bytes(key, key_size);
    struct map_entry *entry = find(map, key, key_size, hash);
    map->count += !entry->key;
    *entry = (struct map_entry){key, value, (uint32_t)key_size, hash};
    return true;
}

bool map_put_text(struct map *map, const char *key, void *value)
{
    return map_put(map, key, strlen(key), value);
}

void *map_remove(struct map *map, const void *key, size_t key_size)
{
    struct map_entry *entry =
        map->count ? find(map, key, key_size, hash_bytes(key, key_size)) : NULL;
    if (!entry || !entry->key)
        return NULL;
    void *value = entry->value;
    *entry = (struct map_entry){0};
    map->count--;
    /* The entries behind the hole may have been pushed past it. */
    for (size_t slot = entry - map->entries + 1;; slot++) {
        struct map_entry *next = &map->entries[slot & (map->capacity - 1)];
        if (!next->key)
            return value;
        struct map_entry moved = *next;
        *next = (struct map_entry){0};
        *find(map, moved.key, moved.key_size, moved.hash) = moved;
    }
}

void *map_next(const struct map *map, size_t *cursor)
{
    while (*cursor < map->capacity) {
        const struct map_entry *entry = &map->entries[(*cursor)++];
        if (entry->key)
            return entry->value;
    }
    return NULL;
}

void map_clear(struct map *map)
{
    if (!map->arena)
        free(map->entries);
    *map = (struct map){.arena = map->arena};
}
