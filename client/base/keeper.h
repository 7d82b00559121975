/* Holds the references of a long list of which successive versions differ in a few
 * items. A version retains only its own new items, and shares the keeper of the one
 * before. Once a thirty-second of the list has changed, the next version retains all
 * of its items, and so lets the old ones go. Immutable and reference-counted. */
#pragma once

#include <stddef.h>

struct keeper;

struct kept_items {
    void (*retain)(const void *item);
    void (*release)(const void *item);
    const void *all; /* an array of pointers, as `added` is */
    size_t count;
    const void *added; /* those of `all` that the former version lacks */
    size_t added_count;
    size_t dropped_count; /* of the former version's */
};

/* `former` may be NULL. NULL if memory has run out. */
struct keeper *keeper_new(struct keeper *former, const struct kept_items *items);
/* Accepts NULL. */
void keeper_release(struct keeper *keeper);
