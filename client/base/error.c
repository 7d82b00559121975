#include "client/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "client/base/text.h"

static void write_message(gpucap_error *error, const char *tail, const char *format,
                          va_list arguments)
{
    /* Composed aside, because an argument may be the message itself. */
    char text[sizeof error->message];
    vsnprintf(text, sizeof text, format, arguments);
    size_t length = strlen(text);
    if (tail && snprintf(text + length, sizeof text - length, ": %s", tail) < 0)
        text[length] = '\0';
    text_clean_into(error->message, sizeof error->message, text, sizeof text);
}

void error_fill(gpucap_error *error, gpucap_error_code code, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    write_message(error, NULL, format, arguments);
    va_end(arguments);
    error->code = code;
    error->column = 0;
}

void error_fill_errno(gpucap_error *error, const char *format, ...)
{
    if (!error)
        return;
    int number = errno;
    char reason[128];
    va_list arguments;
    va_start(arguments, format);
    write_message(error, strerror_r(number, reason, sizeof reason), format, arguments);
    va_end(arguments);
    error->code = number == ENOENT ? GPUCAP_ERROR_NOT_FOUND : GPUCAP_ERROR_SYSTEM;
    error->column = 0;
    errno = number;
}

void error_fill_prefix(gpucap_error *error, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    write_message(error, error->message, format, arguments);
    va_end(arguments);
}
