#include "client/match/column.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/map.h"
#include "client/snapshot/member.h"

/* Up to here, joining the values' bitsets is quicker than scanning the codes. */
enum {
    FEW_VALUES = 12
};

struct distinct {
    struct value value;
    uint32_t code;
};

static int distinct_order(const void *left, const void *right, void *context)
{
    const struct value *first = &(*(struct distinct *const *)left)->value;
    const struct value *second = &(*(struct distinct *const *)right)->value;
    PbValueType type = ((const struct term *)context)->field.type;
    int order = item_order(type, first->low, second->low);
    return order ? order : item_order(type, first->high, second->high);
}

struct dictionary {
    struct map known;
    struct distinct **entries;
    size_t count;
    struct distinct special[CODE_FIRST_KNOWN];
};

static struct distinct *intern(struct dictionary *dictionary, const struct field *field,
                               const struct value *value)
{
    if (value->presence != VALUE_KNOWN)
        return &dictionary->special[value->presence == VALUE_ABSENT];
    const uint64_t bounds[] = {value->low, value->high};
    const void *key = bounds;
    size_t size = sizeof bounds;
    if (field_is_text(field)) {
        key = value->text;
        size = strlen(value->text);
    } else if (field->list) {
        key = value->count ? value->items : bounds;
        size = value->count * sizeof(uint64_t);
    }
    struct distinct *entry = map_get(&dictionary->known, key, size);
    if (entry)
        return entry;
    struct arena *scratch = dictionary->known.arena;
    entry = ARENA_NEW(scratch, struct distinct);
    entry->value = *value;
    map_put(&dictionary->known, arena_copy(scratch, key, size), size, entry);
    ARENA_APPEND(scratch, dictionary->entries, dictionary->count, entry);
    return entry;
}

static void keep_values(struct column *column, const struct term *term,
                        struct dictionary *dictionary)
{
    if (dictionary->entries)
        qsort_r(dictionary->entries, dictionary->count, sizeof(void *), distinct_order,
                (void *)term);
    column->value_count = CODE_FIRST_KNOWN + dictionary->count;
    struct value *values = ARENA_ARRAY(column->arena, struct value, column->value_count);
    values[CODE_ABSENT] = value_absent();
    column->ordered = !field_is_text(&term->field) && !term->field.list;
    for (size_t i = 0; i < dictionary->count; i++) {
        struct value *value = &values[CODE_FIRST_KNOWN + i];
        dictionary->entries[i]->code = CODE_FIRST_KNOWN + i;
        *value = dictionary->entries[i]->value;
        if (value->text)
            value->text = arena_text(column->arena, value->text);
        if (value->items)
            value->items = arena_copy(column->arena, value->items, value->count * sizeof(uint64_t));
        column->ordered &= value->low == value->high;
    }
    column->values = values;
}

static void fill(struct column *column, struct arena *scratch, const struct term *term,
                 const struct view *const *rows, size_t count)
{
    struct dictionary dictionary = {.known = {.arena = scratch},
                                    .special = {{.code = CODE_UNKNOWN}, {.code = CODE_ABSENT}}};
    struct distinct **of_row = ARENA_ARRAY(scratch, struct distinct *, count);
    for (size_t row = 0; row < count; row++) {
        if (row && !term->per_device && rows[row]->kind == rows[row - 1]->kind) {
            of_row[row] = of_row[row - 1];
            continue;
        }
        struct value value = term_read(term, rows[row], scratch);
        of_row[row] = intern(&dictionary, &term->field, &value);
    }
    keep_values(column, term, &dictionary);

    size_t words = column->words = bitset_words(count);
    size_t bitsets = column->value_count <= FEW_VALUES ? column->value_count : 0;
    uint32_t *codes = ARENA_ARRAY(column->arena, uint32_t, words * 64);
    uint64_t *judged = ARENA_ARRAY(column->arena, uint64_t, words * (1 + bitsets));
    uint64_t *by_code = bitsets ? judged + words : NULL;
    for (size_t row = 0; row < count; row++) {
        codes[row] = of_row[row]->code;
        if (codes[row] != CODE_UNKNOWN)
            bitset_add(judged, row);
        if (by_code)
            bitset_add(by_code + codes[row] * words, row);
    }
    column->key = arena_text(column->arena, term->key);
    column->codes = codes;
    column->judged = judged;
    column->by_code = by_code;
    column->bytes =
        2048 + words * (256 + 8 + 8 * bitsets) + column->value_count * sizeof(struct value);
}

static struct column *build(struct arena *arena, struct arena *scratch, const struct term *term,
                            const struct view *const *rows, size_t count)
{
    if (ARENA_EXHAUSTED(arena))
        return NULL;
    if (ARENA_EXHAUSTED(scratch))
        return NULL;
    struct column *column = ARENA_NEW(arena, struct column);
    column->arena = arena;
    fill(column, scratch, term, rows, count);
    return column;
}

struct column *column_build(const struct term *term, const struct view *const *rows, size_t count)
{
    struct arena *arena = arena_new();
    struct arena *scratch = arena_new();
    struct column *column = arena && scratch ? build(arena, scratch, term, rows, count) : NULL;
    arena_free(scratch);
    if (!column)
        arena_free(arena);
    return column;
}

void column_free(struct column *column)
{
    if (column)
        arena_free(column->arena);
}

static void judge_by_bitsets(const struct column *column, const struct test *test,
                             struct verdicts out)
{
    size_t words = column->words;
    for (size_t code = CODE_ABSENT; code < column->value_count; code++) {
        gpucap_verdict verdict = test_judge(test, &column->values[code]);
        uint64_t *restrict target = verdict == GPUCAP_YES ? out.yes : out.no;
        const uint64_t *restrict rows = column->by_code + code * words;
        for (size_t word = 0; verdict != GPUCAP_UNKNOWN && word < words; word++)
            target[word] |= rows[word];
    }
}

/* The passing values are one end of the dictionary; a bisection finds where they start. */
static void judge_by_range(const struct column *column, const struct test *test,
                           struct verdicts out)
{
    bool upper = test->relation == AT_LEAST || test->relation == ABOVE;
    uint32_t low = CODE_FIRST_KNOWN;
    uint32_t high = column->value_count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if ((test_judge(test, &column->values[middle]) == GPUCAP_YES) == upper)
            high = middle;
        else
            low = middle + 1;
    }
    scan_range(column->codes, column->words, upper ? low : CODE_FIRST_KNOWN,
               upper ? column->value_count : low, out.yes);
    for (size_t word = 0; word < column->words; word++)
        out.no[word] = column->judged[word] & ~out.yes[word];
}

static void judge_by_table(const struct column *column, const struct test *test,
                           struct verdicts out, struct arena *scratch)
{
    uint8_t *table = ARENA_ARRAY(scratch, uint8_t, column->value_count);
    for (size_t code = 0; code < column->value_count; code++)
        table[code] = test_judge(test, &column->values[code]);
    for (size_t word = 0; word < column->words; word++) {
        uint64_t yes = 0;
        uint64_t no = 0;
        for (unsigned bit = 0; bit < 64; bit++) {
            uint8_t verdict = table[column->codes[word * 64 + bit]];
            yes |= (uint64_t)(verdict == GPUCAP_YES) << bit;
            no |= (uint64_t)(verdict == GPUCAP_NO) << bit;
        }
        out.yes[word] = yes;
        out.no[word] = no;
    }
}

void column_judge(const struct column *column, const struct test *test, struct verdicts out,
                  struct arena *scratch)
{
    bool one_sided = test->relation >= AT_LEAST && test->relation <= BELOW && !test->power_of_two;
    if (column->by_code) {
        memset(out.yes, 0, column->words * sizeof(uint64_t));
        memset(out.no, 0, column->words * sizeof(uint64_t));
        judge_by_bitsets(column, test, out);
    } else if (column->ordered && one_sided) {
        judge_by_range(column, test, out);
    } else {
        judge_by_table(column, test, out, scratch);
    }
}
