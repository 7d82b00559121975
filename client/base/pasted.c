#include "client/base/pasted.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/text.h"

static const struct {
    uint32_t first, last;
    enum pasted_kind kind;
} ranges[] = {
    {0x0085, 0x0085, PASTED_LINE_END},  {0x00a0, 0x00a0, PASTED_SPACE},
    {0x00ad, 0x00ad, PASTED_INVISIBLE}, {0x061c, 0x061c, PASTED_INVISIBLE},
    {0x2000, 0x200a, PASTED_SPACE},     {0x200b, 0x200f, PASTED_INVISIBLE},
    {0x2010, 0x2015, PASTED_DASH},      {0x2018, 0x201f, PASTED_QUOTE},
    {0x2028, 0x2029, PASTED_LINE_END},  {0x202a, 0x202e, PASTED_INVISIBLE},
    {0x202f, 0x202f, PASTED_SPACE},     {0x205f, 0x205f, PASTED_SPACE},
    {0x2060, 0x206f, PASTED_INVISIBLE}, {0x2212, 0x2212, PASTED_DASH},
    {0x3000, 0x3000, PASTED_SPACE},     {0xfe00, 0xfe0f, PASTED_INVISIBLE},
    {0xfeff, 0xfeff, PASTED_INVISIBLE},
};

struct pasted pasted_at(const char *text)
{
    size_t size = *text & 0x80 ? text_character_size(text, strnlen(text, 4)) : 0;
    uint32_t point = size ? text_code_point(text, size) : 0;
    for (size_t i = 0; size && i < COUNT_OF(ranges); i++)
        if (point >= ranges[i].first && point <= ranges[i].last)
            return (struct pasted){ranges[i].kind, point, size};
    return (struct pasted){0};
}

bool pasted_is_blank(struct pasted pasted)
{
    return pasted.kind >= PASTED_SPACE && pasted.kind <= PASTED_INVISIBLE;
}

char *pasted_describe(struct arena *arena, struct pasted pasted)
{
    static const char *const phrases[] = {
        [PASTED_NONE] = "a character",
        [PASTED_SPACE] = "a kind of space",
        [PASTED_LINE_END] = "a line end",
        [PASTED_INVISIBLE] = "an invisible character",
        [PASTED_DASH] = "a dash that is not '-'",
        [PASTED_QUOTE] = "a curly quote",
    };
    return arena_printf(arena, "U+%04X, %s", pasted.code_point, phrases[pasted.kind]);
}

char *pasted_strip(struct arena *arena, const char *name)
{
    char *stripped = arena_array(arena, strlen(name) + 1, 1);
    for (char *out = stripped; *name;) {
        struct pasted pasted = pasted_at(name);
        if (pasted_is_blank(pasted))
            name += pasted.size;
        else if (strchr(" \t\r\n", *name))
            name++;
        else
            *out++ = *name++;
    }
    return stripped;
}
