/* Much of starting a driver is page faults: LLVM alone has 6 MiB of data to relocate. A second
 * thread takes them ahead of the first, in each library that gets loaded, the catalog and the heap.
 */
#pragma once

/* Does nothing where there is one processor, or no thread can be had. Call each once. */
void prefault_start(void);
void prefault_stop(void);
