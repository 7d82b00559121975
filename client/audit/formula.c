#include "client/audit/formula.h"

#include <math.h>
#include <string.h>

#include "client/base/text.h"
#include "client/snapshot/member.h"

enum {
    REFERENCE_SIZE = 128
};

struct evaluator {
    const struct capability_set *set;
    const char *next;
    bool failed;
};

struct fact_reference formula_reference(const struct catalog *catalog, const char **text)
{
    char name[REFERENCE_SIZE] = "";
    size_t length = strcspn(*text, " [,)");
    if (length < sizeof name)
        memcpy(name, *text, length);
    *text += length;
    struct fact_reference reference = {.fact = catalog_fact(catalog, name)};
    if (**text == '[') {
        reference.index = (*text)[1] - '0';
        *text += strlen("[0]");
    }
    return reference;
}

const struct fact_value *formula_value(const struct capability_set *set,
                                       struct fact_reference reference)
{
    const struct fact_value *value =
        reference.fact ? capability_set_value(set, reference.fact) : NULL;
    bool numeric = value && !value->per_device && value->fact->type != PB_VALUE_TYPE_TEXT &&
                   value->fact->type != PB_VALUE_TYPE_BYTES;
    return numeric && reference.index < value->count ? value : NULL;
}

long double formula_number(PbValueType type, uint64_t item)
{
    if (type == PB_VALUE_TYPE_FLOAT)
        return item_to_double(type, item);
    return type == PB_VALUE_TYPE_SIGNED ? (long double)(int64_t)item : (long double)item;
}

static bool accept(struct evaluator *evaluator, const char *token)
{
    evaluator->next += strspn(evaluator->next, " ");
    if (!text_starts_with(evaluator->next, token))
        return false;
    evaluator->next += strlen(token);
    return true;
}

static long double read_sum(struct evaluator *evaluator);

static long double read_arguments(struct evaluator *evaluator,
                                  long double (*choose)(long double, long double))
{
    long double result = read_sum(evaluator);
    while (accept(evaluator, ","))
        result = choose(result, read_sum(evaluator));
    evaluator->failed |= !accept(evaluator, ")");
    return result;
}

static long double read_fact(struct evaluator *evaluator)
{
    if (!evaluator->set) {
        evaluator->failed = true;
        return 0;
    }
    struct fact_reference reference = formula_reference(evaluator->set->catalog, &evaluator->next);
    const struct fact_value *value = formula_value(evaluator->set, reference);
    if (value && !value->disputed)
        return formula_number(value->fact->type, value->items[reference.index]);
    evaluator->failed = true;
    return 0;
}

static long double read_operand(struct evaluator *evaluator)
{
    if (accept(evaluator, "min("))
        return read_arguments(evaluator, fminl);
    if (accept(evaluator, "max(") || accept(evaluator, "("))
        return read_arguments(evaluator, fmaxl);
    if (*evaluator->next != '-' && (*evaluator->next < '0' || *evaluator->next > '9'))
        return read_fact(evaluator);
    char *end;
    double number = text_to_double(evaluator->next, &end);
    evaluator->next = end;
    return number;
}

static long double read_power(struct evaluator *evaluator)
{
    long double base = read_operand(evaluator);
    return accept(evaluator, "^") ? powl(base, read_operand(evaluator)) : base;
}

static long double read_product(struct evaluator *evaluator)
{
    long double result = read_power(evaluator);
    while (true) {
        if (accept(evaluator, "*"))
            result *= read_power(evaluator);
        else if (accept(evaluator, "/"))
            result /= read_power(evaluator);
        else
            return result;
    }
}

static long double read_sum(struct evaluator *evaluator)
{
    long double result = read_product(evaluator);
    while (true) {
        if (accept(evaluator, "+"))
            result += read_product(evaluator);
        else if (accept(evaluator, "-"))
            result -= read_product(evaluator);
        else
            return result;
    }
}

bool formula_evaluate(const char *formula, const struct capability_set *set, long double *result)
{
    struct evaluator evaluator = {.set = set, .next = formula};
    *result = read_sum(&evaluator);
    return !evaluator.failed && !*evaluator.next && isfinite(*result);
}
