/* Memory for things with one lifetime. An arena is used by one thread at a time.
 *
 * Allocation never returns NULL. When memory runs out, control goes back to the
 * arena's ARENA_EXHAUSTED; an arena without one aborts. Programs may abort. The
 * library may not, so there the function that owns an arena guards it:
 *
 *     struct arena *arena = arena_new();
 *     if (!arena)
 *         return error_memory(error);
 *     if (ARENA_EXHAUSTED(arena)) {
 *         arena_free(arena);
 *         return error_memory(error);
 *     }
 *
 * A function that is handed an arena never guards it. A guard ends when its
 * function returns, so a longer-lived arena is guarded anew before each use. */
#pragma once

#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>

struct arena;

/* NULL if memory has run out. */
struct arena *arena_new(void);
/* Accepts NULL. */
void arena_free(struct arena *arena);

jmp_buf *arena_escape(struct arena *arena);
#define ARENA_EXHAUSTED(arena) setjmp(*arena_escape(arena))

/* Leaves as a failed allocation does. */
_Noreturn void arena_exhaust(struct arena *arena);

/* Zeroed, and aligned to 8 bytes. */
__attribute__((returns_nonnull)) void *arena_array(struct arena *arena, size_t count, size_t size);
/* Does not compile for a type that needs more, such as long double. */
#define ARENA_SIZE_OF(type) sizeof(char[_Alignof(type) <= 8 ? (long)sizeof(type) : -1])
#define ARENA_NEW(arena, type) ((type *)arena_array(arena, 1, ARENA_SIZE_OF(type)))
#define ARENA_ARRAY(arena, type, count) ((type *)arena_array(arena, count, ARENA_SIZE_OF(type)))

/* The copy is followed by a zero byte. */
__attribute__((returns_nonnull)) void *arena_copy(struct arena *arena, const void *data,
                                                  size_t size);
/* NULL is copied as "". */
__attribute__((returns_nonnull)) char *arena_text(struct arena *arena, const char *text);
__attribute__((returns_nonnull, format(printf, 2, 3))) char *arena_printf(struct arena *arena,
                                                                          const char *format, ...);

/* Returns `items` or a copy, with room for one more. `items` is NULL or from an arena. */
__attribute__((returns_nonnull)) void *arena_grow(struct arena *arena, void *items, size_t count,
                                                  size_t size);
#define ARENA_APPEND(arena, items, count, ...)                                                     \
    do {                                                                                           \
        __typeof__(*(items)) appended_ = (__VA_ARGS__);                                            \
        (items) = arena_grow(arena, (void *)(items), count, ARENA_SIZE_OF(__typeof__(appended_))); \
        (items)[(count)++] = appended_;                                                            \
    } while (0)

/* Calls `release(object)` when the arena is freed, latest first, or at once if
 * memory runs out here. */
void arena_defer(struct arena *arena, void (*release)(void *), void *object);
