/* Takes page faults ahead of time, for a short-lived program that has a processor to spare. */
#pragma once

#include <stdbool.h>

/* `start` is at the start of a page. */
struct pages {
    char *start, *end;
};

/* Grows the heap by what describing a device takes, and stops it from ever shrinking.
 * Empty under another allocator than glibc's. */
struct pages pages_reserve_heap(void);

/* Has Linux make the pages writable, which changes no content. False if they are no longer
 * mapped so, and before Linux 5.14. */
bool pages_populate(struct pages pages);

/* In a virtual machine the host must map each page too, which takes an access. The pages must
 * stay mapped meanwhile; another thread may be writing to them. */
void pages_touch(struct pages pages);
