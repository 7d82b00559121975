/* Allocation for the daemon, which ends when memory runs out, as
 * an unguarded arena does. The store has everything that was acknowledged. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "client/base/map.h"

static inline void *memory_checked(void *pointer)
{
    if (!pointer)
        abort();
    return pointer;
}

/* Zeroed. */
#define MEMORY_NEW(type) ((type *)memory_checked(calloc(1, sizeof(type))))

static inline char *memory_text(const char *text)
{
    return memory_checked(strdup(text));
}

/* Frees `*place` and puts a copy of `text` there. */
static inline void memory_replace_text(const char **place, const char *text)
{
    char *copy = memory_text(text);
    free((char *)*place);
    *place = copy;
}

static inline struct arena *memory_arena(void)
{
    return memory_checked(arena_new());
}

static inline void memory_map_put(struct map *map, const char *key, void *value)
{
    if (!map_put_text(map, key, value))
        abort();
}
