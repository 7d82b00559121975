#include "client/spirv/summary.h"

#include <stdlib.h>
#include <sys/param.h>

#include "client/base/error.h"
#include "client/language/lexer.h"

enum {
    COMMENT_COLUMN = 48,
    LISTED_CONSTANT_LIMIT = 32,
    /* The bit of an amount that all further constants share. */
    LAST_BIT = 63,
    /* Leaves room for an expression beside it. */
    TEXT_LIMIT = EXPRESSION_LENGTH_LIMIT * 3 / 4
};

struct summary_entry {
    struct need need;
    PbNeed total;
    size_t place; /* in the order of discovery */
};

static char *keep(struct summary *summary, const char *text)
{
    summary->texts.arena = summary->arena;
    char *kept = map_get_text(&summary->texts, text);
    if (!kept) {
        kept = arena_text(summary->arena, text);
        map_put_text(&summary->texts, kept, kept);
    }
    return kept;
}

/* Each is ID=VALUE. */
static int constant_order(const void *left, const void *right)
{
    unsigned long first = strtoul(*(char *const *)left, NULL, 10);
    unsigned long second = strtoul(*(char *const *)right, NULL, 10);
    return (first > second) - (first < second);
}

static PbNeed *need_message(struct summary *summary, const struct module *module,
                            const struct need *need, char *module_name)
{
    PbNeed *message = PB_NEW(summary->arena, PbNeed);
    message->condition = keep(summary, need->condition);
    message->cause = keep(summary, need->cause);
    message->module = module_name;
    message->module_count = 1;
    message->specialized_count = need->constants != 0;
    for (size_t i = 0; i < module->specialization_count; i++) {
        uint64_t rest = need->constants >> MIN(i, LAST_BIT);
        if (!rest || message->n_constants == LISTED_CONSTANT_LIMIT)
            break;
        if (rest & 1)
            PB_APPEND(summary->arena, message, constants,
                      keep(summary, module->specializations[i]));
    }
    if (message->n_constants)
        qsort(message->constants, message->n_constants, sizeof *message->constants, constant_order);
    return message;
}

static struct summary_entry *entry_for(struct summary *summary, const struct need *need)
{
    struct need_list *list = &summary->list;
    list->subjects.arena = summary->arena;
    struct summary_entry *entry = map_get_text(&list->subjects, need->subject);
    if (entry)
        return entry;
    const char **choices = ARENA_ARRAY(summary->arena, const char *, need->choice_count);
    for (size_t i = 0; i < need->choice_count; i++)
        choices[i] = keep(summary, need->choices[i]);
    entry = ARENA_NEW(summary->arena, struct summary_entry);
    entry->need = (struct need){.subject = keep(summary, need->subject),
                                .choices = choices,
                                .choice_count = need->choice_count,
                                .choice_version = need->choice_version};
    entry->place = list->count;
    map_put_text(&list->subjects, entry->need.subject, entry);
    ARENA_APPEND(summary->arena, list->items, list->count, &entry->need);
    return entry;
}

void summary_add(struct summary *summary, const struct needs *found, PbShaderModule *module)
{
    for (size_t i = 0; i < found->list.count; i++) {
        const struct need *need = found->list.items[i];
        if (need_is_implied(&found->list, need))
            continue;
        PbNeed *message = need_message(summary, found->module, need, module->name);
        PB_APPEND(summary->arena, module, needs, message);
        summary->need_count++;

        struct summary_entry *entry = entry_for(summary, need);
        const PbNeed before = entry->total;
        if (!before.module_count || need->rank > entry->need.rank) {
            entry->total = *message;
            entry->need.rank = need->rank;
        }
        entry->total.module_count = before.module_count + 1;
        entry->total.specialized_count = before.specialized_count + message->specialized_count;
    }
}

/* What most modules need comes first. */
static int entry_order(const void *left, const void *right)
{
    const struct summary_entry *first = *(struct summary_entry *const *)left;
    const struct summary_entry *second = *(struct summary_entry *const *)right;
    if (first->total.module_count != second->total.module_count)
        return first->total.module_count > second->total.module_count ? -1 : 1;
    return first->place < second->place ? -1 : 1;
}

const char *summary_constants(struct arena *arena, const PbNeed *need)
{
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < need->n_constants; i++)
        buffer_printf(&text, "%s%s",
                      i                       ? ", "
                      : need->n_constants > 1 ? "constants "
                                              : "constant ",
                      need->constants[i]);
    return buffer_text(&text);
}

static void write_comment(struct buffer *out, const struct summary_entry *entry)
{
    const PbNeed *need = &entry->total;
    uint32_t others = need->specialized_count - (need->n_constants > 0);
    buffer_printf(out, "# %s: %s", need->module, need->cause);
    if (need->n_constants)
        buffer_printf(out, ", by %s", summary_constants(out->arena, need));
    if (need->module_count > 1)
        buffer_printf(out, " (%s %u modules", entry->need.rank ? "the most of" : "one of",
                      need->module_count);
    if (others)
        buffer_printf(out, "; %u by constants", need->specialized_count);
    buffer_add_text(out, need->module_count > 1 ? ")" : "");
}

static struct buffer write_expression(struct arena *arena, const struct need_list *list,
                                      bool comments)
{
    struct buffer out = {.arena = arena};
    for (size_t i = 0; i < list->count && out.size <= TEXT_LIMIT; i++) {
        const struct summary_entry *entry = (const struct summary_entry *)list->items[i];
        if (need_is_implied(list, &entry->need))
            continue;
        size_t start = out.size;
        buffer_printf(&out, "%s%s", start ? "and " : "", entry->total.condition);
        if (comments) {
            buffer_printf(&out, "%*s",
                          (int)(COMMENT_COLUMN - MIN(out.size - start, COMMENT_COLUMN - 2)), "");
            write_comment(&out, entry);
        }
        buffer_add_char(&out, '\n');
    }
    return out;
}

bool summary_finish(struct summary *summary, PbShaderNeeds *result, gpucap_error *error)
{
    struct need_list *list = &summary->list;
    qsort(list->items, list->count, sizeof(void *), entry_order);
    for (size_t i = 0; i < list->count; i++)
        if (!need_is_implied(list, list->items[i]))
            PB_APPEND(summary->arena, result, needs,
                      &((struct summary_entry *)list->items[i])->total);

    struct buffer text = write_expression(summary->arena, list, true);
    if (text.size > TEXT_LIMIT)
        text = write_expression(summary->arena, list, false);
    result->expression = buffer_text(&text);
    return text.size <= TEXT_LIMIT ||
           error_set(error, GPUCAP_ERROR_LIMIT,
                     "the shaders' %zu conditions are longer than the limit of %d KiB; give fewer",
                     result->n_needs, TEXT_LIMIT >> 10);
}
