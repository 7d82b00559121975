/* Follows Linux's log, and picks out the lines that tell of trouble on a GPU. */
#pragma once

#include "client/base/arena.h"
#include "client/include/gpucap/common.h"

enum {
    LOG_LINE_SIZE = 304
};

struct log_sign {
    const char *kind;    /* xid, ring_timeout, reset or hang */
    const char *address; /* the first PCI address in the line, or "" */
    char line[LOG_LINE_SIZE];
    bool surely_gpu; /* no other kind of device logs such a line */
};

struct kernel_log;

/* From its present end. NULL if it cannot be read. */
struct kernel_log *kernel_log_open(gpucap_error *error);
/* Accepts NULL. */
void kernel_log_close(struct kernel_log *log);

/* The signs that have come since the last call. Never waits, and leaves the rest of a
 * flood for the next call. */
size_t kernel_log_read(struct kernel_log *log, struct arena *arena, struct log_sign **signs);
