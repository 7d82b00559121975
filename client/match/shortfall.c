#include "client/match/shortfall.h"

#include <math.h>
#include <string.h>

#include "client/audit/builtin_requirements.h"
#include "client/language/literal.h"
#include "client/snapshot/member.h"

/* Whether it is "... and not advertised(X)", as shaders write what may stand in for X. */
static bool is_stand_in(const struct condition *condition)
{
    if (condition->form != CONDITION_ALL || !condition->part_count)
        return false;
    const struct condition *last = condition->parts[condition->part_count - 1];
    return last->form == CONDITION_NOT && last->parts[0]->form == CONDITION_TEST &&
           last->parts[0]->test.term->advertised;
}

/* The test that shows best why a condition fails: of alternatives the last,
 * since a guard such as "not tessellationShader or ..." comes first. */
static const struct condition *telling_part(const struct condition *condition,
                                            const struct view *view, struct arena *scratch)
{
    if (condition->form == CONDITION_ANY && condition->part_count) {
        const struct condition *last = condition->parts[condition->part_count - 1];
        return telling_part(is_stand_in(last) ? condition->parts[0] : last, view, scratch);
    }
    for (size_t i = 0; condition->form == CONDITION_ALL && i < condition->part_count; i++)
        if (condition_judge(condition->parts[i], view, scratch) != GPUCAP_YES)
            return telling_part(condition->parts[i], view, scratch);
    return condition;
}

/* Of "not (a or b)", the alternative that holds. */
static const struct condition *negated_test(const struct condition *negation,
                                            const struct view *view, struct arena *scratch)
{
    const struct condition *inner = negation->parts[0];
    for (size_t i = 0; inner->form == CONDITION_ANY && i < inner->part_count; i++)
        if (condition_judge(inner->parts[i], view, scratch) != GPUCAP_NO)
            return inner->parts[i];
    return inner;
}

static bool describe_rule(const struct term *term, const struct view *view, struct buffer *wanted,
                          struct buffer *found)
{
    for (size_t i = 0; strcmp(term->source->name, "rule") == 0 && builtin_rule_name(i); i++)
        if (strcmp(builtin_rule_name(i), term->text) == 0)
            return builtin_rule_check(i, view->kind->set, wanted, found) == GPUCAP_NO;
    return false;
}

/* NULL where the test has a verdict, or the value speaks for itself. */
static const char *why_unknown(const struct test *test, const struct value *value)
{
    if (value->presence == VALUE_UNKNOWN)
        return value->text;
    if (test_judge(test, value) != GPUCAP_UNKNOWN)
        return NULL;
    if (value->low != value->high)
        return test->term->field.type == PB_VALUE_TYPE_FLAGS ? "other bits are in doubt" : NULL;
    return test->relation == DIVIDES ? "which may mean any step, or none"
                                     : "which is no power of two, as it must be";
}

static void describe_found(const struct test *test, const struct view *view, struct buffer *found)
{
    const struct term *term = test->term;
    struct value value = term_read(term, view, found->arena);
    bool exact = value.presence == VALUE_KNOWN && !term->field.list && value.low == value.high;
    if (!exact || !test->literal_count ||
        !literal_format_like(test->literals, term->field.type, value.low, ROUND_AND_TELL, found))
        term_format_value(view->kind->set->catalog, term, &value, found);
    struct term claim = *term;
    claim.advertised = true;
    struct value advertised = term_read(&claim, view, found->arena);
    if (advertised.presence != value.presence || advertised.low != value.low)
        buffer_add_text(found, " (advertised, but a kernel failed)");
    else if (why_unknown(test, &value))
        buffer_printf(found, " (%s)", why_unknown(test, &value));
}

PbShortfall *shortfall_describe(struct arena *arena, const struct condition *condition,
                                const struct view *view, gpucap_verdict verdict)
{
    PbShortfall *shortfall = PB_NEW(arena, PbShortfall);
    shortfall->condition = condition_text(arena, condition);
    shortfall->verdict = (PbVerdict)verdict;
    const struct condition *part = telling_part(condition, view, arena);
    bool negated = part->form == CONDITION_NOT;
    if (negated)
        part = negated_test(part, view, arena);
    if (part->form != CONDITION_TEST) {
        shortfall->fact = part->unjudged ? arena_text(arena, part->unjudged) : shortfall->condition;
        shortfall->wanted = "true";
        shortfall->found = verdict == GPUCAP_NO ? "false" : "unknown";
        return shortfall;
    }
    struct buffer wanted = {.arena = arena};
    struct buffer found = {.arena = arena};
    if (negated || !describe_rule(part->test.term, view, &wanted, &found)) {
        wanted = found = (struct buffer){.arena = arena};
        buffer_add_text(&wanted, negated ? "not " : "");
        test_format_wanted(&part->test, &wanted);
        describe_found(&part->test, view, &found);
    }
    shortfall->fact = arena_text(arena, part->test.term->name);
    shortfall->wanted = buffer_text(&wanted);
    shortfall->found = buffer_text(&found);
    return shortfall;
}

double shortfall_distance(const struct condition *condition, const struct view *view,
                          struct arena *scratch)
{
    const struct test *test = &condition->test;
    if (condition->form != CONDITION_TEST || test->relation < AT_LEAST || test->relation > BELOW)
        return 1;
    struct value value = term_read(test->term, view, scratch);
    double found = item_to_double(test->term->field.type, value.low);
    double wanted = item_to_double(test->term->field.type, test->literals->low);
    double distance = fabs(found - wanted) / (fabs(found) + fabs(wanted));
    return value.presence == VALUE_KNOWN && distance <= 1 ? distance : 1;
}
