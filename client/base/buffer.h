/* Bytes that grow at the end, in an arena. Start one with `{.arena = arena}`. */
#pragma once

#include <string.h>

#include "client/base/arena.h"

struct buffer {
    struct arena *arena;
    char *data; /* NULL until something is added; then followed by a zero byte */
    size_t size;
    size_t capacity;
};

/* Makes room for `size` more bytes and a zero. */
void buffer_grow(struct buffer *buffer, size_t size);

static inline void buffer_add(struct buffer *buffer, const void *data, size_t size)
{
    if (!buffer->data || buffer->size + size >= buffer->capacity)
        buffer_grow(buffer, size);
    char *end = buffer->data + buffer->size;
    buffer->size += size;
    if (size)
        memcpy(end, data, size);
    end[size] = '\0';
}

static inline void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text));
}

static inline void buffer_add_char(struct buffer *buffer, char character)
{
    buffer_add(buffer, &character, 1);
}
__attribute__((format(printf, 2, 3))) void buffer_printf(struct buffer *buffer, const char *format,
                                                         ...);

/* The content as a string; never NULL. */
char *buffer_text(struct buffer *buffer);
