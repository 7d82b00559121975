#include "daemon/base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/base/clock.h"
#include "client/base/file.h"
#include "client/base/text.h"

enum {
    /* A whole line stays under PIPE_BUF, so that threads' lines do not mix. */
    MESSAGE_SIZE = 2048
};

static const struct {
    const char *word;
    int priority; /* as in syslog */
} levels[] = {
    [LOG_LEVEL_INFO] = {"", 6},
    [LOG_LEVEL_WARNING] = {"warning: ", 4},
    [LOG_LEVEL_ERROR] = {"error: ", 3},
};

/* The journal adds the time itself, and reads a priority from the line's start. */
static bool writes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char *rest;
    return strtoull(stream, &rest, 10) == status.st_dev && *rest == ':' &&
           strtoull(rest + 1, NULL, 10) == status.st_ino;
}

void log_line(enum log_level level, const char *format, ...)
{
    char raw[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    char message[MESSAGE_SIZE];
    text_clean_into(message, sizeof message, raw, sizeof raw);

    char line[MESSAGE_SIZE + 2 * TIME_TEXT_SIZE];
    int length;
    if (writes_to_journal()) {
        length = snprintf(line, sizeof line, "<%d>%s\n", levels[level].priority, message);
    } else {
        char time[TIME_TEXT_SIZE];
        clock_format(time, clock_now() / 1000 * 1000);
        length = snprintf(line, sizeof line, "%s %s%s\n", time, levels[level].word, message);
    }
    file_write_all(STDERR_FILENO, line, length);
}
