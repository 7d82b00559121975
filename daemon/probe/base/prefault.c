#include "daemon/probe/base/prefault.h"

#include <link.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/param.h>
#include <unistd.h>

#include "client/base/clock.h"
#include "client/catalog/catalog.h"
#include "daemon/probe/base/pages.h"
#include "daemon/probe/base/processors.h"

enum {
    /* The linker is through less data than this before the thread could get ahead. */
    SMALLEST_DATA = 128 << 10,
    /* Data that starts as zeros may be a large pool that is never used. */
    ZEROED_LIMIT = 1 << 20,
    STEP_SIZE = 64 << 10,
    PAUSE_MICROSECONDS = 100,
    /* A driver that takes longer is waiting for something else. */
    LONGEST_MS = 500
};

struct prefault {
    size_t seen;                /* libraries, in the linker's order */
    size_t passed;              /* libraries, in the current walk */
    struct pages data, heap;    /* what is left to do of the last library seen, and of the heap */
    unsigned long long unloads; /* the linker's count, when that library was seen */
    struct pages step;
    bool has_catalog;
};

static pthread_t thread;
static bool started;
static atomic_bool stopped;

static struct pages find_large_data(const struct dl_phdr_info *library)
{
    for (size_t i = 0; i < library->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_W) ||
            segment->p_filesz < SMALLEST_DATA)
            continue;
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): the linker gives addresses as numbers */
        char *start = (char *)(library->dlpi_addr + segment->p_vaddr);
        return (struct pages){start - (uintptr_t)start % (size_t)getpagesize(),
                              start + MIN(segment->p_memsz, segment->p_filesz + ZEROED_LIMIT)};
    }
    return (struct pages){0};
}

/* Ends the walk at the next library that is worth the work. */
static int find_library(struct dl_phdr_info *library, size_t info_size, void *context)
{
    (void)info_size;
    struct prefault *state = context;
    if (state->passed++ < state->seen)
        return 0;
    state->seen++;
    state->data = find_large_data(library);
    state->unloads = library->dlpi_subs;
    return state->data.start != NULL;
}

/* During a walk, a dlopen() that fails cannot unmap the pages. */
static int touch_if_still_loaded(struct dl_phdr_info *first, size_t info_size, void *context)
{
    (void)info_size;
    struct prefault *state = context;
    if (first->dlpi_subs == state->unloads)
        pages_touch(state->step);
    else
        state->data = (struct pages){0};
    return 1;
}

static bool take_step(struct pages *left, struct pages *step)
{
    if (left->start == left->end)
        return false;
    *step = (struct pages){left->start, left->start + MIN(STEP_SIZE, left->end - left->start)};
    left->start = step->end;
    return true;
}

static int count_library(struct dl_phdr_info *library, size_t info_size, void *count)
{
    (void)library;
    (void)info_size;
    ++*(size_t *)count;
    return 0;
}

static size_t count_libraries(void)
{
    size_t count = 0;
    dl_iterate_phdr(count_library, &count);
    return count;
}

static void *follow_linker(void *context)
{
    struct prefault *state = context;
    int64_t deadline = clock_steady() + LONGEST_MS;
    while (!atomic_load(&stopped) && clock_steady() < deadline) {
        state->passed = 0;
        if (take_step(&state->data, &state->step)) {
            if (pages_populate(state->step))
                dl_iterate_phdr(touch_if_still_loaded, state);
        } else if (dl_iterate_phdr(find_library, state)) {
            continue;
        } else if (!state->has_catalog) {
            state->has_catalog = catalog_builtin() != NULL;
        } else if (take_step(&state->heap, &state->step)) {
            if (pages_populate(state->step))
                pages_touch(state->step);
        } else {
            usleep(PAUSE_MICROSECONDS);
        }
    }
    return NULL;
}

void prefault_start(void)
{
    static struct prefault state;
    if (processor_count() < 2)
        return;
    state = (struct prefault){.seen = count_libraries(), .heap = pages_reserve_heap()};
    started = pthread_create(&thread, NULL, follow_linker, &state) == 0;
}

void prefault_stop(void)
{
    atomic_store(&stopped, true);
    if (started)
        pthread_join(thread, NULL);
}
