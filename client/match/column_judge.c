/* Judging a test for every row of a column. */
#include <string.h>

#include "client/match/column.h"

enum {
    LITERAL_STEPS = 2
};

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
                  struct cost_meter *meter, struct arena *scratch)
{
    bool one_sided = test->relation >= AT_LEAST && test->relation <= BELOW && !test->power_of_two;
    if (column->by_code) {
        memset(out.yes, 0, column->words * sizeof(uint64_t));
        memset(out.no, 0, column->words * sizeof(uint64_t));
        judge_by_bitsets(column, test, out);
    } else if (column->ordered && one_sided) {
        judge_by_range(column, test, out);
    } else {
        cost_spend(meter, scratch, column->value_count * (test->literal_count + 1) * LITERAL_STEPS);
        judge_by_table(column, test, out, scratch);
    }
}
