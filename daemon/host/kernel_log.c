#include "daemon/host/kernel_log.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/text.h"
#include "daemon/host/host.h"

enum {
    /* /dev/kmsg gives one record to each read, and refuses a smaller buffer. */
    RECORD_SIZE = 8192,
    READ_LIMIT = 4096,
    /* A record's priority is 8 times its facility plus its level, and the kernel's
     * facility is 0. What programs write to the log always has another. */
    KERNEL_PRIORITY_LIMIT = 8,
};

/* The first that fits counts. */
static const struct pattern {
    const char *kind;
    const char *glob;
    bool surely_gpu;
} patterns[] = {
    {"xid", "*NVRM: Xid (*", true},
    {"hang", "*NVRM:*fallen off the bus*", true},
    {"ring_timeout", "*ring * timeout*", false}, /* amdgpu */
    {"ring_timeout", "*Timedout job*", false},   /* xe */
    {"ring_timeout", "*job timeout*", false},    /* nouveau */
    {"reset", "*GPU reset begin*", true},        /* amdgpu */
    {"reset", "*] Resetting * for *", false},    /* i915 */
    {"reset", "*Engine reset*", false},          /* xe */
    {"hang", "*GPU HANG*", true},                /* i915 */
    {"hang", "*GPU lockup*", true},              /* radeon */
    {"hang", "*detected gpu lockup*", true},     /* msm */
    {"hang", "*device wedged*", true},           /* any DRM driver */
};

struct kernel_log {
    int descriptor;
    size_t size; /* of a line whose end is still to come */
    char text[2 * RECORD_SIZE];
};

struct kernel_log *kernel_log_open(gpucap_error *error)
{
    struct arena *arena = arena_new();
    struct kernel_log *log = arena ? calloc(1, sizeof *log) : NULL;
    if (!log) {
        arena_free(arena);
        error_memory(error);
        return NULL;
    }
    log->descriptor = open(host_path(arena, "/dev/kmsg"), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (log->descriptor >= 0) {
        lseek(log->descriptor, 0, SEEK_END);
    } else {
        error_fill(error, GPUCAP_ERROR_SYSTEM, "/dev/kmsg: %s", strerror(errno));
        free(log);
        log = NULL;
    }
    arena_free(arena);
    return log;
}

void kernel_log_close(struct kernel_log *log)
{
    if (log)
        close(log->descriptor);
    free(log);
}

/* An Xid leaves out the function, and a GPU's is 0. */
static const char *find_address(struct arena *arena, const char *line)
{
    static const char hex[] = "0123456789abcdef";
    for (const char *at = line; *at; at++) {
        size_t domain = strspn(at, hex);
        const char *rest = at + domain;
        if (domain < 4 || domain > 8 || rest[0] != ':' || strspn(rest + 1, hex) != 2 ||
            rest[3] != ':' || strspn(rest + 4, hex) != 2)
            continue;
        bool has_function = rest[6] == '.' && rest[7] >= '0' && rest[7] <= '7';
        return arena_printf(arena, "%04lx%.6s.%c", strtoul(at, NULL, 16), rest,
                            has_function ? rest[7] : '0');
    }
    return "";
}

/* A record is "PRIORITY,NUMBER,TIME,FLAGS;TEXT". Further lines of it start with a space. */
static bool read_sign(struct arena *arena, const char *record, struct log_sign *sign)
{
    char *end;
    unsigned long priority = strtoul(record, &end, 10);
    const char *text = strchr(record, ';');
    if (!text || end == record || *end != ',' || priority >= KERNEL_PRIORITY_LIMIT)
        return false;
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        if (fnmatch(patterns[i].glob, text + 1, 0) != 0)
            continue;
        *sign = (struct log_sign){patterns[i].kind, find_address(arena, text + 1),
                                  .surely_gpu = patterns[i].surely_gpu};
        text_clean_into(sign->line, sizeof sign->line, text + 1, strcspn(text + 1, "\r"));
        return true;
    }
    return false;
}

size_t kernel_log_read(struct kernel_log *log, struct arena *arena, struct log_sign **signs)
{
    size_t count = 0;
    *signs = NULL;
    for (int reads = 0; reads < READ_LIMIT; reads++) {
        ssize_t size = read(log->descriptor, log->text + log->size, RECORD_SIZE);
        /* Linux has overwritten records that were not read in time. */
        if (size < 0 && errno == EPIPE)
            continue;
        if (size <= 0)
            break;
        char *start = log->text;
        char *limit = log->text + log->size + size;
        for (char *end; (end = memchr(start, '\n', limit - start)); start = end + 1) {
            struct log_sign sign;
            *end = '\0';
            if (read_sign(arena, start, &sign))
                ARENA_APPEND(arena, *signs, count, sign);
        }
        log->size = limit - start < RECORD_SIZE ? limit - start : 0;
        memmove(log->text, start, log->size);
    }
    return count;
}
