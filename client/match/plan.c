#include "client/match/plan.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/language/expression.h"
#include "client/language/term_parser.h"
#include "client/match/sharing.h"

enum {
    LABEL_STEPS = 20
};

static enum level level_of(bool per_device)
{
    return per_device ? LEVEL_VIEW : LEVEL_KIND;
}

/* The column of an error in an option would point into the requirement's expression. */
static bool fail_option(gpucap_error *error, const char *option, const char *text)
{
    if (error)
        error->column = 0;
    return error_prefix(error, "%s '%.200s'", option, text);
}

static void add_preference(struct plan *plan, struct preference preference)
{
    struct ranking *ranking = &plan->rankings[plan->ranking_count++];
    ranking->smaller = preference.smaller;
    ranking->level =
        level_of(preference.term ? preference.term->per_device : preference.condition->per_device);
    struct evaluator evaluator = plan_evaluator(plan);
    if (preference.term)
        ranking->column = evaluate_term(&evaluator, ranking->level, preference.term);
    else
        ranking->met = evaluate(&evaluator, ranking->level, preference.condition).yes;
    plan->by_node |= ranking->level == LEVEL_VIEW;
}

/* Nearly every placement asks for these, so they are not parsed each time. */
static struct term best_fit_terms[] = {{.name = "memory.deviceLocal"}, {.name = "capabilityCount"}};

static void find_best_fit_terms(void)
{
    for (struct term *term = best_fit_terms; term < best_fit_terms + COUNT_OF(best_fit_terms);
         term++) {
        size_t length = strcspn(term->name, ".");
        const char *field = term->name + length + (term->name[length] == '.');
        term->source = source_find(term->name, length, false);
        while (strcmp(term->source->fields[term->selector].name, field) != 0)
            term->selector++;
        term->field = term->source->fields[term->selector];
        term->key = term->name;
    }
}

static bool add_rankings(struct plan *plan, const struct scope *scope, const char *const *prefer,
                         gpucap_error *error)
{
    for (size_t i = 0; prefer && prefer[i]; i++) {
        if (i == PREFERENCE_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT, "more than the limit of %d preferences",
                             PREFERENCE_LIMIT);
        struct preference preference;
        if (!preference_compile(scope, prefer[i], &preference, error))
            return fail_option(error, "prefer", prefer[i]);
        add_preference(plan, preference);
    }
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_best_fit_terms);
    for (size_t i = 0; plan->best_fit && i < COUNT_OF(best_fit_terms); i++)
        add_preference(plan, (struct preference){.term = &best_fit_terms[i], .smaller = true});
    return true;
}

static bool add_agreement(struct plan *plan, const struct scope *scope, const char *text,
                          gpucap_error *error)
{
    const struct term *term = term_compile(scope, text, error);
    if (!term)
        return fail_option(error, "same", text);
    if (plan->count > 1) {
        enum level level = level_of(term->per_device);
        struct evaluator evaluator = plan_evaluator(plan);
        plan->agreements[plan->agreement_count++] =
            (struct agreement){level, evaluate_term(&evaluator, level, term)};
        plan->by_node |= term->per_device;
    }
    return true;
}

static bool add_agreements(struct plan *plan, const struct scope *scope, const char *const *same,
                           gpucap_error *error)
{
    for (size_t i = 0; same && same[i]; i++) {
        if (i == SAME_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT,
                             "more than the limit of %d facts to agree on", SAME_LIMIT);
        if (!add_agreement(plan, scope, same[i], error))
            return false;
    }
    return true;
}

static bool add_sharing(struct plan *plan, const struct scope *scope, const char *handle_type,
                        gpucap_error *error)
{
    struct sharing sharing;
    if (!sharing_rule(scope, handle_type, &sharing, error))
        return false;
    const struct condition *support = expression_compile(scope, sharing.condition, error);
    if (!support)
        return fail_option(error, "share", handle_type);
    struct condition *all = condition_group(plan->arena, CONDITION_ALL);
    condition_add(plan->arena, all, plan->conditions);
    condition_add(plan->arena, all, support);
    plan->conditions = all;
    return !sharing.needs_equal_uuids || (add_agreement(plan, scope, "deviceUUID", error) &&
                                          add_agreement(plan, scope, "driverUUID", error));
}

static uint32_t score_count(const struct ranking *ranking)
{
    return ranking->column ? ranking->column->value_count : 2;
}

static void add_digits(uint32_t *restrict merits, size_t count, const struct ranking *ranking)
{
    const uint32_t base = score_count(ranking);
    const uint32_t *restrict codes = ranking->column ? ranking->column->codes : NULL;
    const bool smaller = ranking->smaller;
    for (size_t row = 0; codes && row < count; row++)
        merits[row] = merits[row] * base + code_score(codes[row], base, smaller);
    for (size_t row = 0; !codes && row < count; row++)
        merits[row] = merits[row] * base + bitset_has(ranking->met, row);
}

/* The scores are the digits of one number. */
const uint32_t *plan_kind_merits(const struct plan *plan)
{
    uint64_t range = 1;
    for (size_t i = 0; i < plan->ranking_count && range < UINT32_MAX; i++)
        range *= score_count(&plan->rankings[i]);
    if (plan->by_node || plan->agreement_count || range >= UINT32_MAX)
        return NULL;
    size_t count = bitset_words(plan->index->kinds->count) * 64;
    uint32_t *merits = ARENA_ARRAY(plan->arena, uint32_t, count);
    for (size_t i = 0; i < plan->ranking_count; i++)
        add_digits(merits, count, &plan->rankings[i]);
    /* Four rows at a time, in a form that compilers turn into vector instructions. */
    for (size_t row = 0; row < count; row += 4) {
        uint32_t passing = plan->verdicts.yes[row / 64] >> row % 64;
        for (unsigned i = 0; i < 4; i++)
            merits[row + i] = passing & (const uint32_t[]){1, 2, 4, 8}[i] ? merits[row + i] + 1 : 0;
    }
    return merits;
}

bool plan_agree(const struct plan *plan, size_t first, size_t second)
{
    for (size_t i = 0; i < plan->agreement_count; i++) {
        const struct agreement *agreement = &plan->agreements[i];
        const struct column *column = agreement->column;
        uint32_t code = column->codes[index_row(plan->index, agreement->level, first)];
        if (code == CODE_UNKNOWN || column->values[code].low != column->values[code].high ||
            code != column->codes[index_row(plan->index, agreement->level, second)])
            return false;
    }
    return true;
}

static bool has_label(const gpucap_node *node, const char *selector)
{
    size_t length = strcspn(selector, "=");
    for (size_t i = 0; i < node->label_count; i++) {
        const struct label *label = &node->labels[i];
        if (strncmp(label->key, selector, length) == 0 && !label->key[length])
            return !selector[length] || strcmp(label->value, selector + length + 1) == 0;
    }
    return false;
}

static void bar_unselected(const struct plan *plan, const char *selector, uint8_t *bars)
{
    const struct roster *roster = plan->index->roster;
    const gpucap_inventory *inventory = plan->index->inventory;
    cost_spend(plan->meter, plan->arena, inventory->node_count * LABEL_STEPS);
    for (size_t n = 0; n < inventory->node_count; n++) {
        struct span span = roster->spans[roster->slot_of_position[n]];
        if (!has_label(inventory->nodes[n], selector))
            for (size_t i = 0; i < span.view_count; i++)
                bars[span.first_view + i] |= BAR_UNSELECTED;
    }
}

static void bar_excluded(const struct plan *plan, const struct excluded *excluded, uint8_t *bars)
{
    const struct roster *roster = plan->index->roster;
    bars_exclude(bars, roster->spans[roster->slot_of_position[excluded->position]],
                 excluded->device);
}

static const uint8_t *own_bars(const struct plan *plan, const struct shapes *shapes,
                               const struct exclusions *exclusions)
{
    uint8_t *bars = arena_copy(plan->arena, shapes->bars, plan->index->roster->view_count);
    for (size_t i = 0; plan->labels && plan->labels[i]; i++)
        bar_unselected(plan, plan->labels[i], bars);
    for (size_t i = 0; i < exclusions->count; i++)
        bar_excluded(plan, &exclusions->items[i], bars);
    return bars;
}

static void clear_shapes(void *shapes)
{
    shapes_clear(shapes);
}

static const struct shapes *own_shapes(const struct plan *plan, const struct shapes *from,
                                       const struct exclusions *exclusions)
{
    const struct roster *roster = plan->index->roster;
    struct shapes *shapes = ARENA_NEW(plan->arena, struct shapes);
    arena_defer(plan->arena, clear_shapes, shapes);
    if (!shapes_copy(shapes, from))
        arena_exhaust(plan->arena);
    for (size_t i = 0; i < exclusions->count; i++) {
        shapes_leave(shapes, roster, roster->slot_of_position[exclusions->items[i].position]);
        bar_excluded(plan, &exclusions->items[i], shapes->bars);
    }
    for (size_t i = 0; i < exclusions->count; i++)
        shapes_join(shapes, roster, roster->slot_of_position[exclusions->items[i].position]);
    return shapes;
}

void plan_offer(struct plan *plan, const struct shapes *shapes, const struct exclusions *exclusions)
{
    static const struct exclusions none;
    exclusions = exclusions ? exclusions : &none;
    if (!plan->by_node) {
        plan->shapes = exclusions->count ? own_shapes(plan, shapes, exclusions) : shapes;
        plan->bars = plan->shapes->bars;
    } else if (plan->labels || exclusions->count) {
        plan->bars = own_bars(plan, shapes, exclusions);
    } else {
        plan->bars = shapes->bars;
    }
}

bool plan_make(struct plan *plan, const struct evaluator *evaluator,
               const struct condition *requirement, const gpucap_match_params *params,
               gpucap_error *error)
{
    const gpucap_inventory *inventory = evaluator->index->inventory;
    *plan = (struct plan){
        .arena = evaluator->arena,
        .index = evaluator->index,
        .meter = evaluator->meter,
        .conditions = requirement,
        .count = params->count ? params->count : 1,
        .best_fit = params->best_fit,
        .barring = ALL_BARS &
                   ~((params->allow_cpu ? BAR_CPU : 0) | (params->allow_failed ? BAR_FAILED : 0) |
                     (params->allow_stale ? BAR_STALE : 0)),
        .labels = params->labels && *params->labels ? params->labels : NULL,
    };
    struct scope scope = {plan->arena, inventory->catalog, inventory, NULL};
    if (params->share && *params->share && !add_sharing(plan, &scope, params->share, error))
        return false;
    plan->level = level_of(plan->conditions->per_device);
    plan->by_node |= plan->level == LEVEL_VIEW || plan->labels;
    if (!add_rankings(plan, &scope, params->prefer, error) ||
        !add_agreements(plan, &scope, params->same, error) ||
        !exclusions_find(&plan->exclusions, plan->arena, inventory, params->exclude, plan->meter,
                         error))
        return false;
    plan->verdicts = evaluate(evaluator, plan->level, plan->conditions);
    return true;
}
