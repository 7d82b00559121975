#include "client/match/evaluate.h"

#include <string.h>

/* Room for the verdicts of the parts at one depth of the tree. */
struct frame {
    struct verdicts verdicts;
    struct frame *deeper;
};

struct evaluation {
    struct match_index *index;
    struct arena *arena;
    struct column **temporary;
    size_t words; /* enough for either level in use */
};

static void free_temporary(void *cell)
{
    column_free(*(struct column **)cell);
    *(struct column **)cell = NULL;
}

static struct column **new_temporary(struct arena *arena)
{
    struct column **cell = ARENA_NEW(arena, struct column *);
    arena_defer(arena, free_temporary, cell);
    return cell;
}

const struct column *evaluate_term(struct match_index *index, enum level level,
                                   const struct term *term, struct arena *arena)
{
    const struct column *column = index_column(index, level, term, new_temporary(arena));
    if (!column)
        arena_exhaust(arena);
    return column;
}

static struct frame *new_frame(const struct evaluation *evaluation)
{
    struct frame *frame = ARENA_NEW(evaluation->arena, struct frame);
    frame->verdicts.yes = ARENA_ARRAY(evaluation->arena, uint64_t, 2 * evaluation->words);
    frame->verdicts.no = frame->verdicts.yes + evaluation->words;
    return frame;
}

static struct frame *deeper(const struct evaluation *evaluation, struct frame *frame)
{
    if (!frame->deeper)
        frame->deeper = new_frame(evaluation);
    return frame->deeper;
}

/* Combining with `any` is combining with `all` with yes and no changed over. */
static struct verdicts oriented(struct verdicts verdicts, enum condition_form form)
{
    return form == CONDITION_ALL ? verdicts : (struct verdicts){verdicts.no, verdicts.yes};
}

static void spread_to_views(const struct match_index *index, const uint64_t *kinds, uint64_t *views)
{
    size_t count = index->row_count[LEVEL_VIEW];
    for (size_t word = 0; word < bitset_words(count); word++) {
        uint64_t bits = 0;
        for (size_t bit = 0; bit < 64 && word * 64 + bit < count; bit++)
            bits |= (uint64_t)bitset_has(kinds, index->kind_of_view[word * 64 + bit]) << bit;
        views[word] = bits;
    }
}

static void judge(const struct evaluation *evaluation, enum level level,
                  const struct condition *condition, struct frame *frame);

static void start_group(struct verdicts out, size_t words)
{
    memset(out.yes, 0xff, words * sizeof(uint64_t));
    memset(out.no, 0, words * sizeof(uint64_t));
}

/* Folds into `frame` the parts that belong to `level`, which for LEVEL_KIND is all that can. */
static void fold_parts(const struct evaluation *evaluation, enum level level,
                       const struct condition *group, struct frame *frame)
{
    size_t words = bitset_words(evaluation->index->row_count[level]);
    struct verdicts out = oriented(frame->verdicts, group->form);
    for (size_t i = 0; i < group->part_count; i++) {
        if (group->parts[i]->per_device != (level == LEVEL_VIEW))
            continue;
        struct frame *part = deeper(evaluation, frame);
        judge(evaluation, level, group->parts[i], part);
        struct verdicts in = oriented(part->verdicts, group->form);
        for (size_t word = 0; word < words; word++)
            out.yes[word] &= in.yes[word];
        for (size_t word = 0; word < words; word++)
            out.no[word] |= in.no[word];
    }
}

static void judge_group(const struct evaluation *evaluation, enum level level,
                        const struct condition *group, struct frame *frame)
{
    const struct match_index *index = evaluation->index;
    struct frame *kinds = level == LEVEL_KIND ? frame : deeper(evaluation, frame);
    start_group(oriented(kinds->verdicts, group->form), bitset_words(index->row_count[LEVEL_KIND]));
    fold_parts(evaluation, LEVEL_KIND, group, kinds);
    if (level == LEVEL_VIEW) {
        spread_to_views(index, kinds->verdicts.yes, frame->verdicts.yes);
        spread_to_views(index, kinds->verdicts.no, frame->verdicts.no);
        fold_parts(evaluation, LEVEL_VIEW, group, frame);
    }
}

static void judge(const struct evaluation *evaluation, enum level level,
                  const struct condition *condition, struct frame *frame)
{
    if (condition->form == CONDITION_UNJUDGED) {
        memset(frame->verdicts.yes, 0, evaluation->words * sizeof(uint64_t));
        memset(frame->verdicts.no, 0, evaluation->words * sizeof(uint64_t));
    } else if (condition->form == CONDITION_NOT) {
        judge(evaluation, level, condition->parts[0], frame);
        frame->verdicts = oriented(frame->verdicts, CONDITION_ANY);
    } else if (condition->form == CONDITION_TEST) {
        const struct column *column =
            index_column(evaluation->index, level, condition->test.term, evaluation->temporary);
        if (!column)
            arena_exhaust(evaluation->arena);
        column_judge(column, &condition->test, frame->verdicts, evaluation->arena);
        free_temporary(evaluation->temporary);
    } else {
        judge_group(evaluation, level, condition, frame);
    }
}

struct verdicts evaluate(struct match_index *index, enum level level,
                         const struct condition *condition, struct arena *arena)
{
    struct evaluation evaluation = {index, arena, new_temporary(arena),
                                    bitset_words(index->row_count[level])};
    /* As the one part of a group, a condition on kinds is judged for kinds and then spread. */
    struct condition whole = {.form = CONDITION_ALL, .parts = &condition, .part_count = 1};
    struct frame *frame = new_frame(&evaluation);
    judge(&evaluation, level, level == LEVEL_VIEW && !condition->per_device ? &whole : condition,
          frame);
    return frame->verdicts;
}
