#include "client/base/name_ranges.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define DIGITS "0123456789"

enum {
    MOST_DIGITS = 18,
    /* Longer than any node's and device's name together. */
    LONGEST_NAME = 512,
    MOST_BRACKETS = 8
};

struct range {
    uint64_t first, last;
    int width; /* Slurm pads every number to that of the first */
};

static const char *read_number(const char *text, uint64_t *number)
{
    size_t digits = strspn(text, DIGITS);
    *number = strtoull(text, NULL, 10);
    return digits && digits <= MOST_DIGITS ? text + digits : NULL;
}

/* Returns the comma or bracket after the range, or NULL if there is no range. */
static const char *read_range(const char *text, struct range *range)
{
    text += strspn(text, " ");
    const char *end = read_number(text, &range->first);
    if (!end)
        return NULL;
    range->width = (int)(end - text);
    range->last = range->first;
    if (*end == '-')
        end = read_number(end + 1, &range->last);
    return end && range->first <= range->last && (*end == ',' || *end == ']') ? end : NULL;
}

uint64_t name_ranges_count(const char *text)
{
    uint64_t names = 1;
    size_t brackets = 0;
    size_t length = 0;
    for (; *text; text++, length++) {
        if (*text == ']')
            return 0;
        if (*text != '[')
            continue;
        uint64_t numbers = 0;
        for (struct range range; *text != ']';) {
            text = read_range(text + 1, &range);
            if (!text)
                return 0;
            numbers = MIN(numbers + range.last - range.first + 1, UINT32_MAX);
        }
        names = MIN(names * numbers, UINT32_MAX);
        brackets++;
    }
    return brackets && brackets <= MOST_BRACKETS && length <= LONGEST_NAME ? names : 0;
}

static void expand(struct arena *arena, const char *start, const char *rest,
                   void (*found)(void *context, char *name), void *context)
{
    const char *opening = strchr(rest, '[');
    const char *after = strchr(opening, ']') + 1;
    bool last = !strchr(after, '[');
    struct range range = {0};
    for (const char *at = opening; *at != ']' && (at = read_range(at + 1, &range));) {
        for (uint64_t number = range.first; number <= range.last; number++) {
            char *name = arena_printf(arena, "%s%.*s%0*ju%s", start, (int)(opening - rest), rest,
                                      range.width, (uintmax_t)number, last ? after : "");
            if (last)
                found(context, name);
            else
                expand(arena, name, after, found, context);
        }
    }
}

void name_ranges_expand(struct arena *arena, const char *text,
                        void (*found)(void *context, char *name), void *context)
{
    expand(arena, "", text, found, context);
}
