#include "client/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* From here on the bytes are resized in place, not left behind in the arena. */
enum {
    HEAP_CAPACITY = 16 * 1024
};

/* Heap bytes are preceded by the address of the arena cell that frees them. */
struct heap_bytes {
    struct heap_bytes **cell;
    char data[];
};

static void free_cell(void *cell)
{
    free(*(struct heap_bytes **)cell);
}

static char *grow_on_heap(struct buffer *buffer, size_t capacity)
{
    bool moving = !buffer->data || buffer->capacity < HEAP_CAPACITY;
    struct heap_bytes **cell;
    if (moving) {
        cell = ARENA_NEW(buffer->arena, struct heap_bytes *);
        arena_defer(buffer->arena, free_cell, cell);
    } else {
        cell = ((struct heap_bytes *)(buffer->data - offsetof(struct heap_bytes, data)))->cell;
    }
    struct heap_bytes *bytes = realloc(*cell, sizeof *bytes + capacity);
    if (!bytes)
        arena_exhaust(buffer->arena);
    *cell = bytes;
    bytes->cell = cell;
    if (moving && buffer->data)
        memcpy(bytes->data, buffer->data, buffer->size);
    return bytes->data;
}

void buffer_grow(struct buffer *buffer, size_t size)
{
    size_t needed = buffer->size + size + 1;
    if (buffer->data && needed <= buffer->capacity)
        return;
    size_t capacity = needed < 32 ? 64 : needed * 2;
    if (capacity >= HEAP_CAPACITY) {
        buffer->data = grow_on_heap(buffer, capacity);
    } else {
        char *larger = arena_array(buffer->arena, capacity, 1);
        buffer->data = buffer->data ? memcpy(larger, buffer->data, buffer->size) : larger;
    }
    buffer->capacity = capacity;
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    for (size_t room = 64;;) {
        buffer_grow(buffer, room);
        char *end = buffer->data + buffer->size;
        room = buffer->capacity - buffer->size;
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(end, room, format, arguments);
        va_end(arguments);
        if (length < 0)
            arena_exhaust(buffer->arena);
        if ((size_t)length < room) {
            buffer->size += length;
            return;
        }
        room = length;
    }
}

char *buffer_text(struct buffer *buffer)
{
    buffer_add(buffer, "", 0);
    return buffer->data;
}
