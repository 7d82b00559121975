#include "client/base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Under AddressSanitizer each allocation is a block, so that overruns are seen. */
#ifdef __SANITIZE_ADDRESS__
#define SEPARATE_BLOCKS true
#elif defined(__has_feature)
#define SEPARATE_BLOCKS __has_feature(address_sanitizer)
#else
#define SEPARATE_BLOCKS false
#endif

enum {
    FIRST_BLOCK = 2048,
    LARGEST_BLOCK = 64 * 1024
};

struct block {
    struct block *next;
    char bytes[];
};

struct deferred {
    struct deferred *next;
    void (*release)(void *);
    void *object;
};

struct arena {
    struct block *blocks;
    struct deferred *deferred;
    char *free;
    size_t free_size;
    size_t block_bytes;
    bool guarded;
    jmp_buf escape;
};

struct arena *arena_new(void)
{
    return calloc(1, sizeof(struct arena));
}

void arena_free(struct arena *arena)
{
    if (!arena)
        return;
    for (struct deferred *entry = arena->deferred; entry; entry = entry->next)
        entry->release(entry->object);
    while (arena->blocks) {
        struct block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    free(arena);
}

jmp_buf *arena_escape(struct arena *arena)
{
    arena->guarded = true;
    return &arena->escape;
}

void arena_exhaust(struct arena *arena)
{
    if (arena->guarded)
        longjmp(arena->escape, 1);
    abort();
}

static char *add_block(struct arena *arena, size_t size)
{
    struct block *block = malloc(sizeof *block + size);
    if (!block)
        return NULL;
    block->next = arena->blocks;
    arena->blocks = block;
    return block->bytes;
}

static char *take(struct arena *arena, size_t size)
{
    /* What is large gets a block of its own, rather than leave the rest of one unused. */
    if (SEPARATE_BLOCKS || size > FIRST_BLOCK ||
        (size > FIRST_BLOCK / 4 && size > arena->free_size))
        return add_block(arena, size);
    size = (size + 7) & ~(size_t)7;
    if (size > arena->free_size) {
        /* Many arenas last, so a block is small beside those before it, and little goes unused. */
        size_t block_size = MIN(MAX(arena->block_bytes / 4, FIRST_BLOCK), LARGEST_BLOCK);
        char *bytes = add_block(arena, block_size);
        if (!bytes)
            return NULL;
        arena->free = bytes;
        arena->free_size = block_size;
        arena->block_bytes += block_size;
    }
    arena->free += size;
    arena->free_size -= size;
    return arena->free - size;
}

/* An allocation is preceded by its size, which arena_grow() reads. */
static void *try_allocate(struct arena *arena, size_t size)
{
    char *bytes = size < SIZE_MAX / 2 ? take(arena, sizeof size + size) : NULL;
    if (!bytes)
        return NULL;
    memcpy(bytes, &size, sizeof size);
    return memset(bytes + sizeof size, 0, size);
}

void *arena_array(struct arena *arena, size_t count, size_t size)
{
    size_t total;
    void *memory = __builtin_mul_overflow(count, size, &total) ? NULL : try_allocate(arena, total);
    if (!memory)
        arena_exhaust(arena);
    return memory;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
    void *copy = arena_array(arena, size + 1, 1);
    return size ? memcpy(copy, data, size) : copy;
}

char *arena_text(struct arena *arena, const char *text)
{
    return arena_copy(arena, text, text ? strlen(text) : 0);
}

char *arena_printf(struct arena *arena, const char *format, ...)
{
    char start[256];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(start, sizeof start, format, arguments);
    va_end(arguments);
    if (length < 0)
        arena_exhaust(arena);
    if ((size_t)length < sizeof start)
        return arena_copy(arena, start, length);
    char *text = arena_array(arena, (size_t)length + 1, 1);
    va_start(arguments, format);
    vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return text;
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t size)
{
    size_t capacity = 0;
    if (items)
        memcpy(&capacity, (char *)items - sizeof capacity, sizeof capacity);
    if (items && (count + 1) * size <= capacity)
        return items;
    void *larger = arena_array(arena, count ? count * 2 : 2, size);
    return items ? memcpy(larger, items, count * size) : larger;
}

void arena_defer(struct arena *arena, void (*release)(void *), void *object)
{
    struct deferred *entry = try_allocate(arena, sizeof *entry);
    if (!entry) {
        release(object);
        arena_exhaust(arena);
    }
    *entry = (struct deferred){arena->deferred, release, object};
    arena->deferred = entry;
}
