/* Characters that come along when text is pasted from a page or a document, and
 * that look like nothing, or like something else. */
#pragma once

#include <stdint.h>

#include "client/base/arena.h"

enum pasted_kind {
    PASTED_NONE,
    PASTED_SPACE,
    PASTED_LINE_END,
    PASTED_INVISIBLE,
    PASTED_DASH,
    PASTED_QUOTE,
};

struct pasted {
    enum pasted_kind kind;
    uint32_t code_point;
    size_t size; /* in bytes; 0 for PASTED_NONE */
};

/* The character at the start of `text`. */
struct pasted pasted_at(const char *text);

/* Whether it shows as white space, or not at all. */
bool pasted_is_blank(struct pasted pasted);

/* "U+00A0, a kind of space" */
char *pasted_describe(struct arena *arena, struct pasted pasted);

/* A copy of a name that has no spaces of its own, without any blank character. */
char *pasted_strip(struct arena *arena, const char *name);
