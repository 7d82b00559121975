#include "client/base/warnings.h"

#include <stdarg.h>
#include <stdio.h>

#include "client/base/text.h"

enum {
    TEXT_SIZE = 640
};

void warnings_add(struct warnings *warnings, const char *format, ...)
{
    if (!warnings || warnings->cut)
        return;
    char raw[TEXT_SIZE];
    char clean[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    text_clean_into(clean, sizeof clean, raw, sizeof raw);
    warnings->seen.arena = warnings->arena;
    if (map_get_text(&warnings->seen, clean))
        return;
    warnings->cut = warnings->count == WARNING_LIMIT;
    char *text = arena_text(warnings->arena, warnings->cut ? "and more, not listed" : clean);
    map_put_text(&warnings->seen, text, text);
    ARENA_APPEND(warnings->arena, warnings->texts, warnings->count, text);
}

void warnings_add_all(struct warnings *to, const char *prefix, const struct warnings *from)
{
    for (size_t i = 0; i < from->count; i++)
        warnings_add(to, "%s: %s", prefix, from->texts[i]);
}
