/* A hash map from bytes to pointers. A zeroed map is empty. Keys are borrowed,
 * and must outlive their entry. Not thread-safe. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "client/base/arena.h"

struct map_entry {
    const void *key; /* NULL in a free slot */
    void *value;
    uint32_t key_size;
    uint32_t hash;
};

struct map {
    /* If set, the map lives in this arena, cannot fail and needs no map_clear(). */
    struct arena *arena;
    struct map_entry *entries;
    size_t capacity;
    size_t count;
};

/* NULL if the key is absent. */
void *map_get(const struct map *map, const void *key, size_t key_size);
void *map_get_text(const struct map *map, const char *key);

/* Adds or replaces, key pointer included. False if memory has run out. */
bool map_put(struct map *map, const void *key, size_t key_size, void *value);
bool map_put_text(struct map *map, const char *key, void *value);

/* Returns the value that was removed, or NULL. */
void *map_remove(struct map *map, const void *key, size_t key_size);

/* Walks the values, from `*cursor` = 0 until NULL. The map must not change meanwhile. */
void *map_next(const struct map *map, size_t *cursor);

void map_clear(struct map *map);
