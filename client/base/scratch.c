#include "client/base/scratch.h"

static void free_held(void *holder)
{
    arena_free(*(struct arena **)holder);
    *(struct arena **)holder = NULL;
}

void scratch_run(struct arena *outer, void (*work)(struct arena *scratch, void *context),
                 void *context)
{
    struct arena **holder = ARENA_NEW(outer, struct arena *);
    arena_defer(outer, free_held, holder);
    *holder = arena_new();
    if (!*holder)
        arena_exhaust(outer);
    if (ARENA_EXHAUSTED(*holder))
        arena_exhaust(outer);
    work(*holder, context);
    free_held(holder);
}
