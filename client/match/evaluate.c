#include "client/match/evaluate.h"

#include <string.h>
#include <sys/param.h>

enum {
    KIND_ROWS_IN_A_STEP = 4
};

/* Room for the verdicts of the parts at one depth of the tree. */
struct frame {
    struct verdicts verdicts;
    struct frame *deeper;
};

struct evaluation {
    const struct evaluator *evaluator;
    const struct condition *whole;
    size_t words; /* enough for either level in use */
};

/* Columns that a match has made, and holds while it reads them. */
struct fresh_columns {
    struct column_order orders[COLUMN_BATCH_LIMIT];
    size_t count;
};

static void release_fresh(void *columns)
{
    struct fresh_columns *fresh = columns;
    while (fresh->count)
        column_release(fresh->orders[--fresh->count].made);
}

static void order_column(struct fresh_columns *fresh, const struct term *term)
{
    for (size_t i = 0; i < fresh->count; i++)
        if (strcmp(fresh->orders[i].term->key, term->key) == 0)
            return;
    fresh->orders[fresh->count++] = (struct column_order){.term = term};
}

static void order_kind_columns(struct fresh_columns *fresh, struct column_store *store,
                               const struct condition *condition)
{
    const struct term *term = condition->form == CONDITION_TEST ? condition->test.term : NULL;
    if (term && !term->per_device && !column_store_find(store, term))
        order_column(fresh, term);
    for (size_t i = 0; i < condition->part_count && fresh->count < COLUMN_BATCH_LIMIT; i++)
        order_kind_columns(fresh, store, condition->parts[i]);
}

/* Makes the term's column, and with it others that `whole`, if given, is going to need. */
static struct fresh_columns *make_columns(const struct evaluator *evaluator, enum level level,
                                          const struct term *term, const struct condition *whole)
{
    struct column_store *store = index_columns(evaluator->index, level);
    struct fresh_columns *fresh = ARENA_NEW(evaluator->arena, struct fresh_columns);
    arena_defer(evaluator->arena, release_fresh, fresh);
    order_column(fresh, term);
    if (whole && level == LEVEL_KIND && !column_store_is_crowded(store))
        order_kind_columns(fresh, store, whole);
    struct rows rows = index_rows(evaluator->index, level);
    if (!columns_make(fresh->orders, fresh->count, &rows, evaluator->meter))
        arena_exhaust(evaluator->arena);
    for (size_t i = 0; i < fresh->count; i++)
        column_store_add(store, fresh->orders[i].made);
    return fresh;
}

const struct column *evaluate_term(const struct evaluator *evaluator, enum level level,
                                   const struct term *term)
{
    cost_spend(evaluator->meter, evaluator->arena, index_row_count(evaluator->index, level));
    const struct column *kept = column_store_find(index_columns(evaluator->index, level), term);
    return kept ? kept : make_columns(evaluator, level, term, NULL)->orders->made;
}

static void judge_test(const struct evaluation *evaluation, enum level level,
                       const struct test *test, struct verdicts out)
{
    const struct evaluator *evaluator = evaluation->evaluator;
    const struct column *kept =
        column_store_find(index_columns(evaluator->index, level), test->term);
    struct fresh_columns *fresh =
        kept ? NULL : make_columns(evaluator, level, test->term, evaluation->whole);
    column_judge(kept ? kept : fresh->orders->made, test, out, evaluator->meter, evaluator->arena);
    if (fresh)
        release_fresh(fresh);
}

static struct frame *new_frame(const struct evaluation *evaluation)
{
    struct frame *frame = ARENA_NEW(evaluation->evaluator->arena, struct frame);
    frame->verdicts.yes =
        ARENA_ARRAY(evaluation->evaluator->arena, uint64_t, 2 * evaluation->words);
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
    size_t count = index->roster->view_count;
    for (size_t word = 0; word < bitset_words(count); word++) {
        uint64_t bits = 0;
        for (size_t bit = 0; bit < 64 && word * 64 + bit < count; bit++)
            bits |= (uint64_t)bitset_has(kinds, index->roster->kind_of_view[word * 64 + bit])
                    << bit;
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
    size_t words = bitset_words(index_row_count(evaluation->evaluator->index, level));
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
    const struct match_index *index = evaluation->evaluator->index;
    struct frame *kinds = level == LEVEL_KIND ? frame : deeper(evaluation, frame);
    start_group(oriented(kinds->verdicts, group->form), bitset_words(index->kinds->count));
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
        judge_test(evaluation, level, &condition->test, frame->verdicts);
    } else {
        judge_group(evaluation, level, condition, frame);
    }
}

/* A test on kinds mostly joins bitsets, at many rows a step. */
static uint64_t evaluate_steps(const struct match_index *index, const struct condition *condition)
{
    uint64_t steps = condition->per_device ? index->roster->view_count
                                           : index->kinds->count / KIND_ROWS_IN_A_STEP + 1;
    for (size_t i = 0; i < condition->part_count; i++)
        steps += evaluate_steps(index, condition->parts[i]);
    return steps;
}

struct verdicts evaluate(const struct evaluator *evaluator, enum level level,
                         const struct condition *condition)
{
    const struct match_index *index = evaluator->index;
    if (evaluator->meter)
        cost_spend(evaluator->meter, evaluator->arena, evaluate_steps(index, condition));
    /* Rows of the kind table may be free, so there can be more of them than of views. */
    size_t rows = MAX(index_row_count(index, level), index->kinds->count);
    struct evaluation evaluation = {evaluator, condition, bitset_words(rows)};
    /* As the one part of a group, a condition on kinds is judged for kinds and then spread. */
    struct condition whole = {.form = CONDITION_ALL, .parts = &condition, .part_count = 1};
    struct frame *frame = new_frame(&evaluation);
    judge(&evaluation, level, level == LEVEL_VIEW && !condition->per_device ? &whole : condition,
          frame);
    return frame->verdicts;
}
