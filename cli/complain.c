#include "cli/complain.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/table.h"
#include "client/base/text.h"

enum {
    MESSAGE_SIZE = 2048,
    /* Characters of a long expression that are shown on each side of the caret. */
    EXCERPT_REACH = 60
};

static enum exit_status failure_status = EXIT_ERROR;

void complain_exit_with(enum exit_status status)
{
    failure_status = status;
}

static void print_line(const char *label, const char *format, va_list arguments)
{
    char raw[MESSAGE_SIZE];
    char clean[MESSAGE_SIZE];
    vsnprintf(raw, sizeof raw, format, arguments);
    text_clean_into(clean, sizeof clean, raw, sizeof raw);
    /* Keeps the order where both streams go to one place. */
    fflush(stdout);
    fprintf(stderr, "%s: %s\n", label, clean);
}

void warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line("warning", format, arguments);
    va_end(arguments);
}

void complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line("error", format, arguments);
    va_end(arguments);
}

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line("error", format, arguments);
    va_end(arguments);
    exit(failure_status);
}

void fail_usage(const struct call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line("error", format, arguments);
    va_end(arguments);
    fprintf(stderr, "See 'gpucap %s%s--help'.\n", call->command ? call->command->name : "",
            call->command ? " " : "");
    exit(failure_status);
}

/* Stops early at the end of the text. */
static const char *skip_characters(const char *text, size_t count)
{
    for (; count && *text; count--) {
        size_t size = text_character_size(text, strnlen(text, 4));
        text += size ? size : 1;
    }
    return text;
}

static char *printable(struct arena *arena, const char *start, const char *end)
{
    char *text = arena_copy(arena, start, end - start);
    for (char *tab = text; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    return text_clean(arena, text, end - start);
}

static void print_caret(struct arena *arena, const char *line, const char *place, const char *hint)
{
    const char *start = line;
    while (skip_characters(start, EXCERPT_REACH) < place)
        start = skip_characters(start, 1);
    const char *line_end = strchrnul(place, '\n');
    const char *end = skip_characters(place, EXCERPT_REACH);
    const char *before =
        arena_printf(arena, "%s%s", start > line ? "..." : "", printable(arena, start, place));
    const char *after = printable(arena, place, end < line_end ? end : line_end);
    fprintf(stderr, "  %s%s%s\n", before, after, end < line_end ? "..." : "");
    fprintf(stderr, "  %*s^%s%s\n", (int)table_text_width(before), "", *hint ? " " : "", hint);
}

void fail_in_expression(const struct call *call, const gpucap_error *error, const char *expression,
                        const char *file)
{
    if (!error->column || !expression || !*expression)
        fail("%s", error->message);
    const char *place = skip_characters(expression, error->column - 1);
    /* What is missing at the end is missing after the last word. */
    if (!*place)
        while (place > expression && strchr(" \t\n", place[-1]))
            place--;
    const char *line = expression;
    unsigned line_number = 1;
    for (const char *end; (end = strchr(line, '\n')) && end < place; line = end + 1)
        line_number++;

    char *message = arena_text(call->arena, error->message);
    char *hint = strstr(message, "; did you mean ");
    if (hint)
        *hint = '\0';
    if (file)
        message = arena_printf(call->arena, "%s:%u: %s", file, line_number, message);
    fprintf(stderr, "error: %s\n", text_clean(call->arena, message, strlen(message)));
    print_caret(call->arena, line, place, hint ? hint + strlen("; ") : "");
    exit(failure_status);
}
