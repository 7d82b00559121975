#include "daemon/probe/base/pages.h"

#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

enum {
    HEAP_RESERVE = 1200 << 10
};

struct pages pages_reserve_heap(void)
{
    char *before = sbrk(0);
    mallopt(M_MMAP_THRESHOLD, 2 * HEAP_RESERVE);
    mallopt(M_TRIM_THRESHOLD, -1);
    void *volatile block = malloc(HEAP_RESERVE);
    free(block);
    char *after = sbrk(0);
    if (after <= before)
        return (struct pages){0};
    return (struct pages){before - (uintptr_t)before % (size_t)getpagesize(), after};
}

bool pages_populate(struct pages pages)
{
    return madvise(pages.start, pages.end - pages.start, MADV_POPULATE_WRITE) == 0;
}

__attribute__((no_sanitize("address", "thread"))) void pages_touch(struct pages pages)
{
    size_t page_size = (size_t)getpagesize();
    for (size_t offset = 0; offset < (size_t)(pages.end - pages.start); offset += page_size)
        (void)((volatile char *)pages.start)[offset];
}
