#include "db/history_query.h"

#include <ctype.h>
#include <string.h>

#include "client/base/buffer.h"
#include "client/base/error.h"
#include "client/base/message.h"
#include "client/base/text.h"

static uint64_t kinds_named(struct arena *arena, const char *word)
{
    const char *start = arena_printf(arena, "%s_", word);
    const char *end = arena_printf(arena, "_%s", word);
    uint64_t kinds = 0;
    for (unsigned kind = 1; kind < PbEventKind_DESCRIPTOR.n_values; kind++) {
        const char *name = arena_text(arena, PB_WORD(PbEventKind, kind));
        if (strcmp(name, word) == 0)
            return UINT64_C(1) << kind;
        if (text_starts_with(name, start) || text_ends_with(name, end))
            kinds |= UINT64_C(1) << kind;
    }
    return kinds;
}

static bool refuse(struct arena *arena, const char *word, gpucap_error *error)
{
    struct nearest nearest = {.wanted = word};
    struct buffer all = {.arena = arena};
    for (unsigned kind = 1; kind < PbEventKind_DESCRIPTOR.n_values; kind++) {
        const char *name = arena_text(arena, PB_WORD(PbEventKind, kind));
        nearest_offer(&nearest, name);
        buffer_printf(&all, "%s%s", kind > 1 ? ", " : "", name);
    }
    if (nearest.best)
        return error_invalid(error, "unknown kind of event '%.64s'; did you mean '%s'?", word,
                             nearest.best);
    return error_invalid(error, "unknown kind of event '%.64s'; the kinds are %s", word, all.data);
}

bool history_parse_kinds(const char *text, uint64_t *kinds, gpucap_error *error)
{
    struct arena *arena = arena_new();
    if (!arena)
        return error_memory(error);
    char *rest = arena_text(arena, text);
    for (char *next = rest; *next; next++)
        *next = (char)(*next == '-' ? '_' : tolower((unsigned char)*next));
    bool known = true;
    while (known && rest) {
        const char *word = text_trim(strsep(&rest, ","));
        uint64_t named = kinds_named(arena, word);
        *kinds |= named;
        known = named || refuse(arena, word, error);
    }
    arena_free(arena);
    return known;
}
