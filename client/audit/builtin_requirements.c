#include "client/audit/builtin_requirements.h"

#include <string.h>

#include "client/audit/limit_check.h"
#include "client/base/array.h"
#include "client/base/text.h"
#include "client/catalog/name_index.h"

struct builtin {
    const char *name;
    uint32_t api_version;              /* takes the rows whose facts are core in it */
    const struct limit_row *tables[4]; /* a later one overrides; ends with NULL */
};

static const struct builtin builtins[] = {
    {"vulkan-1.0-limits", API_VERSION(1, 0), {core_limits, derived_limits}},
    {"vulkan-1.1-limits", API_VERSION(1, 1), {core_limits, derived_limits}},
    {"vulkan-1.2-limits", API_VERSION(1, 2), {core_limits, derived_limits}},
    {"vulkan-1.3-limits", API_VERSION(1, 3), {core_limits, derived_limits}},
    {"vulkan-1.4-limits", API_VERSION(1, 4), {core_limits, derived_limits, vulkan_1_4_limits}},
    {"roadmap-2022-limits", API_VERSION(1, 3), {roadmap_2022_limits}},
    {"roadmap-2024-limits", API_VERSION(1, 3), {roadmap_2022_limits, roadmap_2024_limits}},
};

const char *builtin_requirement_name(size_t index)
{
    return index < COUNT_OF(builtins) ? builtins[index].name : NULL;
}

/* A fixed bound gives way to a later table's. A derived one may be the stricter, and stays. */
static bool overridden(const struct limit_row *row, const struct limit_row *const *later_tables)
{
    for (; *later_tables && !row->rule; later_tables++)
        for (const struct limit_row *later = *later_tables; later->limit; later++)
            if (!later->rule && later->relation == row->relation &&
                strcmp(later->limit, row->limit) == 0 &&
                (!later->guard || (row->guard && strcmp(later->guard, row->guard) == 0)))
                return true;
    return false;
}

static const char *condition_text(struct arena *arena, const struct limit_row *row,
                                  const struct catalog_fact *fact)
{
    if (row->rule)
        return arena_printf(arena, "rule(%s)", row->rule);
    struct buffer text = {.arena = arena};
    if (row->guard && text_starts_with(row->guard, "not "))
        buffer_printf(&text, "%s or ", row->guard + strlen("not "));
    else if (row->guard)
        buffer_printf(&text, strchr(row->guard, ' ') ? "not (%s) or " : "not %s or ", row->guard);
    buffer_add_text(&text, row->limit);
    if (row->relation != IS_TRUE) {
        long double bound = 0;
        if (row->relation != HAS_BITS)
            formula_evaluate(row->bound, NULL, &bound);
        buffer_add_char(&text, ' ');
        limit_format_bound(row, fact->type, bound, &text);
    }
    return buffer_text(&text);
}

static const struct builtin *find_builtin(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(builtins); i++)
        if (name_order(builtins[i].name, name, SIZE_MAX) == 0)
            return &builtins[i];
    return NULL;
}

bool builtin_requirement(struct arena *arena, const char *name, const char ***conditions,
                         size_t *count)
{
    const struct builtin *builtin = find_builtin(name);
    *conditions = NULL;
    *count = 0;
    if (!builtin)
        return false;
    for (const struct limit_row *const *table = builtin->tables; *table; table++) {
        for (const struct limit_row *row = *table; row->limit; row++) {
            const char *limit = row->limit;
            const struct catalog_fact *fact = formula_reference(catalog_builtin(), &limit).fact;
            if (fact && limit_core_version(fact) <= builtin->api_version &&
                !overridden(row, table + 1))
                ARENA_APPEND(arena, *conditions, *count, condition_text(arena, row, fact));
        }
    }
    return true;
}

static const struct limit_row *find_rule(size_t index)
{
    const struct limit_row *tables[] = {derived_limits, vulkan_1_4_limits};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const struct limit_row *row = tables[i]; row->limit; row++)
            if (row->rule && index-- == 0)
                return row;
    return NULL;
}

const char *builtin_rule_name(size_t index)
{
    const struct limit_row *row = find_rule(index);
    return row ? row->rule : NULL;
}

static void describe(const struct capability_set *set, const struct limit_check *check,
                     struct buffer *wanted, struct buffer *found)
{
    if (check->bound_known)
        limit_format_bound(check->row, check->reference.fact->type, check->bound, wanted);
    else
        buffer_printf(wanted, "%s %s",
                      check->row->relation == AT_MOST ? "<=" : ">=", check->row->bound);
    if (check->value)
        limit_format_value(set->catalog, check, found);
    else
        buffer_add_text(found, "not recorded");
}

gpucap_verdict builtin_rule_check(size_t index, const struct capability_set *set,
                                  struct buffer *wanted, struct buffer *found)
{
    const struct limit_row *row = find_rule(index);
    if (!row)
        return GPUCAP_UNKNOWN;
    struct limit_check check = limit_check_row(set, row);
    if (wanted && found)
        describe(set, &check, wanted, found);
    if (!check.reference.fact)
        return GPUCAP_UNKNOWN;
    if (check.applies == GPUCAP_NO) {
        bool in_doubt =
            !check.value && limit_fact_provided(set, check.reference.fact) == GPUCAP_UNKNOWN;
        return in_doubt ? GPUCAP_UNKNOWN : GPUCAP_YES;
    }
    return check.applies == GPUCAP_UNKNOWN && check.met == GPUCAP_NO ? GPUCAP_UNKNOWN : check.met;
}
