#include "client/spirv/rules/need.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

static const char version_subject[] = "apiVersion";

bool need_is_implied(const struct need_list *list, const struct need *need)
{
    const struct need *version = map_get_text(&list->subjects, version_subject);
    if (need->choice_version && version && version->rank >= need->choice_version)
        return true;
    for (size_t i = 0; i < need->choice_count; i++)
        if (map_get_text(&list->subjects, need->choices[i]))
            return true;
    return false;
}

/* The need of that subject. Its `condition` is NULL if it is new, or `rank` outdoes it. */
static struct need *place(struct needs *needs, const char *subject, uint64_t rank)
{
    struct arena *arena = needs->module->arena;
    struct need *need = map_get_text(&needs->list.subjects, subject);
    if (!need) {
        need = ARENA_NEW(arena, struct need);
        need->subject = arena_text(arena, subject);
        map_put_text(&needs->list.subjects, need->subject, need);
        ARENA_APPEND(arena, needs->list.items, needs->list.count, need);
        if (needs->list.count > CONDITION_LIMIT)
            module_fail(needs->module, needs->module->words,
                        "it has more conditions than the limit of %d", CONDITION_LIMIT);
    }
    if (rank > need->rank) {
        need->rank = rank;
        need->condition = NULL;
    }
    return need;
}

static void fill(struct needs *needs, struct need *need, const char *condition, const char *format,
                 va_list arguments)
{
    char cause[3 * NAME_LIMIT];
    vsnprintf(cause, sizeof cause, format, arguments);
    need->cause = arena_text(needs->module->arena, cause);
    need->condition = condition;
}

static struct need *add(struct needs *needs, const char *condition, const char *format,
                        va_list arguments)
{
    struct need *need = place(needs, condition, 0);
    if (!need->condition)
        fill(needs, need, need->subject, format, arguments);
    return need;
}

struct need *need_that(struct needs *needs, const char *condition, const char *cause, ...)
{
    va_list arguments;
    va_start(arguments, cause);
    struct need *need = add(needs, condition, cause, arguments);
    va_end(arguments);
    return need;
}

void need_feature(struct needs *needs, const char *name, const char *cause, ...)
{
    va_list arguments;
    va_start(arguments, cause);
    add(needs, need_fact_text(needs, name), cause, arguments);
    va_end(arguments);
}

struct need *need_unknown(struct needs *needs, const char *what, const char *cause, ...)
{
    va_list arguments;
    va_start(arguments, cause);
    struct need *need = add(needs, need_unknown_text(needs->module->arena, what), cause, arguments);
    va_end(arguments);
    return need;
}

void need_version(struct needs *needs, uint32_t api_version, const char *cause)
{
    struct need *need = place(needs, version_subject, api_version);
    if (need->condition)
        return;
    need->condition = arena_printf(needs->module->arena, "%s >= %u.%u", version_subject,
                                   API_MAJOR(api_version), API_MINOR(api_version));
    need->cause = cause;
}

static void need_unknown_amount(struct needs *needs, const char *fact, struct amount amount)
{
    const char *what = arena_printf(needs->module->arena, "how much of %s is needed", fact);
    need_unknown(needs, what, "a size that is undefined, negative or of an unknown type")
        ->constants |= amount.constants;
}

void need_at_least(struct needs *needs, const char *fact, struct amount amount, const char *cause,
                   ...)
{
    if (amount.unknown) {
        need_unknown_amount(needs, fact, amount);
        return;
    }
    if (!amount.value && !amount.constants)
        return;
    struct need *need = place(needs, fact, amount.value);
    need->constants |= amount.constants;
    if (need->condition)
        return;
    va_list arguments;
    va_start(arguments, cause);
    fill(needs, need, arena_printf(needs->module->arena, "%s >= %" PRIu64, fact, amount.value),
         cause, arguments);
    va_end(arguments);
}

void need_beyond(struct needs *needs, const char *fact, struct amount amount, uint64_t guaranteed,
                 const char *cause)
{
    if (amount.value > guaranteed || amount.unknown)
        need_at_least(needs, fact, amount, "%s", cause);
}

void need_down_to(struct needs *needs, const char *fact, struct amount amount, const char *cause)
{
    struct need *need = place(needs, fact, amount.value);
    need->constants |= amount.constants;
    if (need->condition)
        return;
    need->condition = arena_printf(needs->module->arena, "%s <= -%" PRIu64, fact, amount.value);
    need->cause = cause;
}

struct need *need_any(struct needs *needs, uint32_t api_version, const char *const *choices,
                      size_t count, const char *cause)
{
    struct arena *arena = needs->module->arena;
    if (!api_version && count == 1)
        return need_that(needs, *choices, "%s", cause);
    if (!count) {
        need_version(needs, api_version, cause);
        return map_get_text(&needs->list.subjects, version_subject);
    }
    struct buffer text = {.arena = arena};
    if (api_version)
        buffer_printf(&text, "(%s >= %u.%u", version_subject, API_MAJOR(api_version),
                      API_MINOR(api_version));
    for (size_t i = 0; i < count; i++)
        buffer_printf(&text, "%s%s", text.size ? " or " : "(", choices[i]);
    buffer_add_char(&text, ')');
    struct need *need = need_that(needs, text.data, "%s", cause);
    need->choices = arena_copy(arena, choices, count * sizeof *choices);
    need->choice_count = count;
    need->choice_version = api_version;
    return need;
}

const char *need_unknown_text(struct arena *arena, const char *what)
{
    struct buffer text = {.arena = arena};
    buffer_add_text(&text, "unknown(\"");
    for (; *what; what++) {
        if (*what == '"' || *what == '\\')
            buffer_add_char(&text, '\\');
        buffer_add_char(&text, *what);
    }
    buffer_add_text(&text, "\")");
    return text.data;
}

const char *need_fact_text(const struct needs *needs, const char *name)
{
    struct arena *arena = needs->module->arena;
    const struct catalog_fact *fact = catalog_fact(needs->catalog, name);
    if (fact)
        return fact->name;
    const char *dot = strrchr(name, '.');
    return need_unknown_text(
        arena, arena_printf(arena, "%s, which needs a newer --registry", dot ? dot + 1 : name));
}

const char *need_extension_text(const struct needs *needs, const char *name)
{
    if (catalog_extension(needs->catalog, name))
        return name;
    return arena_printf(needs->module->arena, "extension(%s)", name);
}
