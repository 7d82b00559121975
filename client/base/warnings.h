/* What a reader has to say of input that it accepted, or of each mistake in input
 * that it will refuse. Start with `{.arena = arena}`. */
#pragma once

#include "client/base/map.h"

enum {
    WARNING_LIMIT = 100
};

struct warnings {
    struct arena *arena;
    const char **texts; /* one clean line each, without repeats */
    size_t count;
    bool cut; /* there were more than WARNING_LIMIT */
    struct map seen;
};

/* `warnings` may be NULL. */
__attribute__((format(printf, 2, 3))) void warnings_add(struct warnings *warnings,
                                                        const char *format, ...);

/* Adds each of `from` to `to`, after `prefix` and a colon. */
void warnings_add_all(struct warnings *to, const char *prefix, const struct warnings *from);
