#include "daemon/probe/survey/parallel.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "daemon/probe/base/processors.h"

enum {
    /* The work takes milliseconds, so more would cost as much to start as they save. */
    THREAD_LIMIT = 4
};

struct crew {
    void (*work)(void *context, size_t index, struct arena *arena);
    void *context;
    size_t count;
    atomic_size_t next;
};

struct worker {
    struct crew *crew;
    struct arena *arena;
    pthread_t thread;
};

static void *take_work(void *argument)
{
    const struct worker *worker = argument;
    struct crew *crew = worker->crew;
    for (size_t index; (index = atomic_fetch_add(&crew->next, 1)) < crew->count;)
        crew->work(crew->context, index, worker->arena);
    return NULL;
}

static void free_arena(void *arena)
{
    arena_free(arena);
}

void parallel_run(struct arena *owner, size_t count,
                  void (*work)(void *context, size_t index, struct arena *arena), void *context)
{
    struct crew crew = {.work = work, .context = context, .count = count};
    struct worker helpers[THREAD_LIMIT - 1];
    int processors = processor_count();
    int started = 0;
    /* If no thread can be had, this one does all the work. */
    while (started + 1 < processors && started + 1 < THREAD_LIMIT && (size_t)started + 1 < count) {
        struct worker *helper = &helpers[started];
        *helper = (struct worker){.crew = &crew, .arena = arena_new()};
        arena_defer(owner, free_arena, helper->arena);
        if (!helper->arena || pthread_create(&helper->thread, NULL, take_work, helper) != 0)
            break;
        started++;
    }
    take_work(&(struct worker){.crew = &crew, .arena = owner});
    while (started-- > 0)
        pthread_join(helpers[started].thread, NULL);
}
