/* Bytes that grow at the end, in an arena. Start one with `{.arena = arena}`. */
#pragma once

#include "client/base/arena.h"

struct buffer {
    struct arena *arena;
    char *data; /* NULL until something is added; then followed by a zero byte */
    size_t size;
    size_t capacity;
};

void buffer_add(struct buffer *buffer, const void *data, size_t size);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_add_char(struct buffer *buffer, char character);
__attribute__((format(printf, 2, 3))) void buffer_printf(struct buffer *buffer, const char *format,
                                                         ...);

/* The content as a string; never NULL. */
char *buffer_text(struct buffer *buffer);
