#include "client/language/condition.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "client/snapshot/member.h"

struct condition *condition_test(struct arena *arena, const struct test *test)
{
    struct condition *condition = condition_group(arena, CONDITION_TEST);
    condition->test = *test;
    condition->per_device = test->term->per_device;
    return condition;
}

struct condition *condition_group(struct arena *arena, enum condition_form form)
{
    struct condition *condition = ARENA_NEW(arena, struct condition);
    condition->form = form;
    return condition;
}

void condition_add(struct arena *arena, struct condition *group, const struct condition *part)
{
    group->per_device |= part->per_device;
    if (part->form != group->form || group->form == CONDITION_NOT) {
        ARENA_APPEND(arena, group->parts, group->part_count, part);
        return;
    }
    for (size_t i = 0; i < part->part_count; i++)
        ARENA_APPEND(arena, group->parts, group->part_count, part->parts[i]);
}

struct condition *condition_unjudged(struct arena *arena, const char *what)
{
    struct condition *condition = condition_group(arena, CONDITION_UNJUDGED);
    condition->unjudged = text_clean(arena, what, 512);
    return condition;
}

static enum relation relation_or_better(const struct field *field)
{
    if (field->list || (field->comparison == PB_COMPARISON_SUPERSET && !field_is_text(field)))
        return HAS;
    if (field_is_text(field))
        return EQUALS;
    switch (field->comparison) {
    case PB_COMPARISON_LARGER:
    case PB_COMPARISON_LARGER_POWER_OF_TWO:
        return field->type == PB_VALUE_TYPE_FLAGS ? HAS : AT_LEAST;
    case PB_COMPARISON_SMALLER:
    case PB_COMPARISON_SMALLER_POWER_OF_TWO:
        return field->type == PB_VALUE_TYPE_FLAGS ? EQUALS : AT_MOST;
    case PB_COMPARISON_DIVISOR:
        return DIVIDES;
    default:
        return EQUALS;
    }
}

struct condition *condition_or_better(struct arena *arena, const struct term *term,
                                      const struct literal *literal)
{
    const struct field *field = &term->field;
    struct test test = {
        .term = term,
        .relation = relation_or_better(field),
        .literals = arena_copy(arena, literal, sizeof *literal),
        .literal_count = 1,
        .power_of_two = field->type == PB_VALUE_TYPE_UNSIGNED && !field->list &&
                        (field->comparison == PB_COMPARISON_LARGER_POWER_OF_TWO ||
                         field->comparison == PB_COMPARISON_SMALLER_POWER_OF_TWO),
    };
    if (test.relation == HAS && !field->list && !literal->low)
        return NULL;
    if (field->type == PB_VALUE_TYPE_BOOLEAN && !field->list) {
        if (test.relation == (literal->low ? AT_MOST : AT_LEAST))
            return NULL;
        test.relation = literal->low ? IS_TRUE : EQUALS;
    }
    return condition_test(arena, &test);
}

static gpucap_verdict verdict_of(bool surely, bool surely_not)
{
    return surely ? GPUCAP_YES : surely_not ? GPUCAP_NO : GPUCAP_UNKNOWN;
}

static gpucap_verdict opposite(gpucap_verdict verdict)
{
    return verdict_of(verdict == GPUCAP_NO, verdict == GPUCAP_YES);
}

bool same_hexadecimal(const char *left, const char *right)
{
    for (;; left++, right++) {
        left += strspn(left, "-");
        right += strspn(right, "-");
        if (!*left || !*right || (*left | 0x20) != (*right | 0x20))
            return !*left && !*right;
    }
}

static gpucap_verdict judge_equal(const struct test *test, const struct value *value)
{
    PbValueType type = test->term->field.type;
    bool possibly = false;
    for (size_t i = 0; i < test->literal_count; i++) {
        const struct literal *literal = &test->literals[i];
        if (field_is_text(&test->term->field)) {
            if (type == PB_VALUE_TYPE_TEXT ? strcasecmp(value->text, literal->text) == 0
                                           : same_hexadecimal(value->text, literal->text))
                return GPUCAP_YES;
        } else if (item_order(type, value->low, literal->low) >= 0 &&
                   item_order(type, value->high, literal->high) <= 0) {
            return GPUCAP_YES;
        } else if (type == PB_VALUE_TYPE_FLAGS) {
            possibly |= !(value->low & ~literal->low) && !(literal->low & ~value->high);
        } else {
            possibly |= item_order(type, value->high, literal->low) >= 0 &&
                        item_order(type, value->low, literal->high) <= 0;
        }
    }
    return verdict_of(false, !possibly);
}

static gpucap_verdict judge_has(const struct test *test, const struct value *value)
{
    if (!test->term->field.list) {
        uint64_t bits = test->literals->low;
        /* Bounds of a plain number say nothing of its bits. */
        if (test->term->field.type != PB_VALUE_TYPE_FLAGS && value->low != value->high)
            return GPUCAP_UNKNOWN;
        return verdict_of(!(bits & ~value->low), bits & ~value->high);
    }
    for (size_t i = 0; i < test->literal_count; i++) {
        bool found = false;
        for (size_t at = 0; at < value->count && !found; at++)
            found = value->items[at] == test->literals[i].low;
        if (!found)
            return GPUCAP_NO;
    }
    return GPUCAP_YES;
}

/* A float such as 0.1 is rounded, so its multiples are only nearly whole. */
static bool is_multiple(double wanted, double divisor)
{
    double times = wanted / divisor;
    return fabs(times - round(times)) <= times * 2 * FLT_EPSILON;
}

/* A granularity of 0 may mean "none needed" or "not supported", so it meets only itself. */
static gpucap_verdict judge_divides(const struct test *test, const struct value *value)
{
    PbValueType type = test->term->field.type;
    uint64_t wanted = test->literals->low;
    double divisor = item_to_double(type, value->low);
    if (value->low != value->high)
        return GPUCAP_UNKNOWN;
    if (item_order(type, value->low, wanted) == 0)
        return GPUCAP_YES;
    if (divisor <= 0)
        return GPUCAP_UNKNOWN;
    bool divides = type == PB_VALUE_TYPE_UNSIGNED
                       ? wanted % value->low == 0
                       : is_multiple(item_to_double(type, wanted), divisor);
    return verdict_of(divides && item_order(type, value->low, wanted) <= 0, true);
}

static gpucap_verdict judge_known(const struct test *test, const struct value *value)
{
    PbValueType type = test->term->field.type;
    const struct literal *literal = test->literals;
    gpucap_verdict verdict;
    switch (test->relation) {
    case IS_TRUE:
        return verdict_of(value->low, !value->high);
    case AT_LEAST:
    case BELOW:
        verdict = verdict_of(item_order(type, value->low, literal->low) >= 0,
                             item_order(type, value->high, literal->low) < 0);
        return test->relation == AT_LEAST ? verdict : opposite(verdict);
    case AT_MOST:
    case ABOVE:
        verdict = verdict_of(item_order(type, value->high, literal->high) <= 0,
                             item_order(type, value->low, literal->high) > 0);
        return test->relation == AT_MOST ? verdict : opposite(verdict);
    case EQUALS:
        return judge_equal(test, value);
    case DIFFERS:
        return opposite(judge_equal(test, value));
    case HAS:
        return judge_has(test, value);
    case MAY_HAVE:
        return verdict_of(!(literal->low & ~value->high), true);
    case DIVIDES:
        return judge_divides(test, value);
    default:
        return verdict_of(strcasestr(value->text, literal->text), true);
    }
}

gpucap_verdict test_judge(const struct test *test, const struct value *value)
{
    if (value->presence == VALUE_UNKNOWN)
        return GPUCAP_UNKNOWN;
    if (value->presence == VALUE_ABSENT)
        return verdict_of(test->relation == DIFFERS, true);
    gpucap_verdict verdict = judge_known(test, value);
    bool invalid =
        test->power_of_two && value->low != test->literals->low &&
        (__builtin_popcountll(value->low) != 1 || __builtin_popcountll(value->high) != 1);
    return verdict == GPUCAP_YES && invalid ? GPUCAP_UNKNOWN : verdict;
}

gpucap_verdict condition_judge(const struct condition *condition, const struct view *view,
                               struct arena *scratch)
{
    if (condition->form == CONDITION_UNJUDGED)
        return GPUCAP_UNKNOWN;
    if (condition->form == CONDITION_NOT)
        return opposite(condition_judge(condition->parts[0], view, scratch));
    if (condition->form == CONDITION_TEST) {
        struct value value = term_read(condition->test.term, view, scratch);
        return test_judge(&condition->test, &value);
    }
    gpucap_verdict decisive = condition->form == CONDITION_ALL ? GPUCAP_NO : GPUCAP_YES;
    gpucap_verdict verdict = opposite(decisive);
    for (size_t i = 0; i < condition->part_count; i++) {
        gpucap_verdict part = condition_judge(condition->parts[i], view, scratch);
        if (part == decisive)
            return part;
        if (part == GPUCAP_UNKNOWN)
            verdict = part;
    }
    return verdict;
}

void test_format_wanted(const struct test *test, struct buffer *out)
{
    static const char *const signs[] = {
        [IS_TRUE] = "true",    [AT_LEAST] = ">= ",     [ABOVE] = "> ",    [AT_MOST] = "<= ",
        [BELOW] = "< ",        [EQUALS] = "== ",       [DIFFERS] = "!= ", [HAS] = "has ",
        [MAY_HAVE] = "lists ", [DIVIDES] = "divides ", [CONTAINS] = "~ ",
    };
    bool choice = test->relation != HAS && test->literal_count > 1;
    buffer_add_text(out, !choice                    ? signs[test->relation]
                         : test->relation == EQUALS ? "in ("
                                                    : "not in (");
    for (size_t i = 0; test->relation != IS_TRUE && i < test->literal_count; i++)
        buffer_printf(out, "%s%s", !i ? "" : choice ? ", " : "|", test->literals[i].spelling);
    buffer_add_text(out, choice ? ")" : "");
}

static void format_condition(const struct condition *condition, bool nested, struct buffer *out)
{
    if (condition->form == CONDITION_UNJUDGED) {
        buffer_printf(out, "(cannot judge %s)", condition->unjudged);
    } else if (condition->form == CONDITION_NOT) {
        buffer_add_text(out, "not ");
        format_condition(condition->parts[0], true, out);
    } else if (condition->form == CONDITION_TEST) {
        buffer_add_text(out, condition->test.term->name);
        if (condition->test.relation != IS_TRUE) {
            buffer_add_char(out, ' ');
            test_format_wanted(&condition->test, out);
        }
    } else if (condition->part_count == 0) {
        buffer_add_text(out, condition->form == CONDITION_ALL ? "true" : "false");
    } else {
        buffer_add_text(out, nested && condition->part_count > 1 ? "(" : "");
        for (size_t i = 0; i < condition->part_count; i++) {
            buffer_add_text(out, !i ? "" : condition->form == CONDITION_ALL ? " and " : " or ");
            format_condition(condition->parts[i], true, out);
        }
        buffer_add_text(out, nested && condition->part_count > 1 ? ")" : "");
    }
}

char *condition_text(struct arena *arena, const struct condition *condition)
{
    struct buffer text = {.arena = arena};
    format_condition(condition, false, &text);
    return buffer_text(&text);
}
