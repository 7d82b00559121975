/* Finds the SPIR-V modules in a file's bytes. A module does not say how long it
 * is, so its instructions are followed to the end of its last function. */
#pragma once

#include <gpucap/common.h>

struct module_span {
    size_t offset, size; /* in bytes */
    bool swapped;        /* its words are in the other byte order */
};

/* Start with `{.data = data, .size = size}`. */
struct scan {
    const char *data;
    size_t size;
    size_t next;
    /* For each byte order, one more than the offset of the next magic number; 0 until sought. */
    size_t magic_at[2];
};

enum scan_result {
    SCAN_FOUND,
    SCAN_DONE,
    SCAN_FAILED
};

/* Such a file holds modules and nothing else. Any other is searched for embedded ones. */
bool scan_starts_with_module(const char *data, size_t size);

enum scan_result scan_next(struct scan *scan, struct module_span *span, gpucap_error *error);

/* The error for a fault at `offset` in the module that starts at `start`. Returns false. */
bool scan_malformed(gpucap_error *error, size_t start, size_t offset, const char *why);
