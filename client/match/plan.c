#include "client/match/plan.h"

#include <string.h>

#include "client/base/error.h"
#include "client/language/expression.h"
#include "client/language/term_parser.h"
#include "client/match/sharing.h"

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

static bool add_ranking(struct plan *plan, const struct scope *scope, const char *text,
                        gpucap_error *error)
{
    struct preference preference;
    if (!preference_compile(scope, text, &preference, error))
        return fail_option(error, "prefer", text);
    struct ranking *ranking = &plan->rankings[plan->ranking_count++];
    ranking->smaller = preference.smaller;
    ranking->level =
        level_of(preference.term ? preference.term->per_device : preference.condition->per_device);
    if (preference.term)
        ranking->codes =
            evaluate_term(plan->index, ranking->level, preference.term, plan->arena)->codes;
    else
        ranking->met = evaluate(plan->index, ranking->level, preference.condition, plan->arena).yes;
    plan->shape_level |= ranking->level;
    return true;
}

static bool add_rankings(struct plan *plan, const struct scope *scope, const char *const *prefer,
                         gpucap_error *error)
{
    for (size_t i = 0; prefer && prefer[i]; i++) {
        if (i == PREFERENCE_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT, "more than the limit of %d preferences",
                             PREFERENCE_LIMIT);
        if (!add_ranking(plan, scope, prefer[i], error))
            return false;
    }
    return !plan->best_fit || (add_ranking(plan, scope, "lowest(memory.deviceLocal)", error) &&
                               add_ranking(plan, scope, "lowest(capabilityCount)", error));
}

static bool add_agreement(struct plan *plan, const struct scope *scope, const char *text,
                          gpucap_error *error)
{
    const struct term *term = term_compile(scope, text, error);
    if (!term)
        return fail_option(error, "same", text);
    if (plan->count > 1) {
        enum level level = level_of(term->per_device);
        plan->agreements[plan->agreement_count++] =
            (struct agreement){level, evaluate_term(plan->index, level, term, plan->arena)};
        plan->shape_level |= level;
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

const uint32_t *plan_kind_scores(const struct plan *plan)
{
    size_t words = bitset_words(plan->index->row_count[LEVEL_KIND]);
    uint32_t *scores = ARENA_ARRAY(plan->arena, uint32_t, words * 64);
    const struct ranking *first = plan->rankings;
    for (size_t word = 0; word < words; word++) {
        for (uint64_t rest = plan->verdicts.yes[word]; rest; rest &= rest - 1) {
            size_t row = word * 64 + __builtin_ctzll(rest);
            scores[row] = 1 + (plan->ranking_count ? ranking_score_at(first, row) : 0);
        }
    }
    return scores;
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

static void bar_unselected(const struct match_index *index, const char *selector, uint8_t *bars)
{
    for (size_t n = 0; n < index->shape_count[LEVEL_VIEW]; n++) {
        const struct shape *node = &index->shapes[LEVEL_VIEW][n];
        if (!has_label(index->inventory->nodes[n], selector))
            for (size_t i = 0; i < node->view_count; i++)
                bars[node->first_view + i] |= BAR_UNSELECTED;
    }
}

/* As nvidia-smi writes it too, with "GPU-" before it; dashes mean nothing. */
static bool is_uuid(const char *uuid, const char *name)
{
    name += strncasecmp(name, "GPU-", 4) == 0 ? 4 : 0;
    return *uuid && same_hexadecimal(uuid, name);
}

/* lspci leaves off a domain of 0, and nvidia-smi gives it eight digits. */
static bool is_pci_address(const char *address, const char *name)
{
    if (!*address)
        return false;
    if (text_starts_with(address, "0000:") && strcasecmp(address + strlen("0000:"), name) == 0)
        return true;
    return strchr(name, ':') &&
           strcasecmp(address + strspn(address, "0"), name + strspn(name, "0")) == 0;
}

/* A device goes by its id, its PCI address, or the UUID of any of its views. */
static bool is_device(const struct device *device, const char *name)
{
    for (size_t i = 0; i < device->view_count; i++)
        if (is_uuid(device->views[i].uuid, name))
            return true;
    return strcasecmp(device->id, name) == 0 || is_pci_address(device->pci_address, name);
}

/* What is not in the fleet is no error: a scheduler's list may name a device that has gone. */
static void bar_excluded(const struct plan *plan, const char *name, uint8_t *bars)
{
    const struct match_index *index = plan->index;
    size_t length = strcspn(name, "/");
    size_t position = inventory_position(index->inventory, arena_copy(plan->arena, name, length));
    const char *device = name + length + (name[length] == '/');
    if (position == index->inventory->node_count) {
        /* In a fleet of one node, a device needs no node before it. */
        if (index->inventory->node_count != 1 || name[length] || !*name)
            return;
        position = 0;
        device = name;
    }
    const struct shape *node = &index->shapes[LEVEL_VIEW][position];
    for (size_t view = node->first_view; view < node->first_view + node->view_count; view++)
        if (!*device || is_device(index->rows[LEVEL_VIEW][view]->device, device))
            bars[view] |= BAR_EXCLUDED;
}

static void add_bars(struct plan *plan, const gpucap_match_params *params)
{
    const struct match_index *index = plan->index;
    plan->barring =
        (uint8_t) ~((params->allow_cpu ? BAR_CPU : 0) | (params->allow_failed ? BAR_FAILED : 0) |
                    (params->allow_stale ? BAR_STALE : 0));
    plan->bars = index->bars_of_view;
    if (!(params->labels && *params->labels) && !(params->exclude && *params->exclude))
        return;
    uint8_t *bars = arena_copy(plan->arena, index->bars_of_view, index->row_count[LEVEL_VIEW]);
    for (size_t i = 0; params->labels && params->labels[i]; i++)
        bar_unselected(index, params->labels[i], bars);
    for (size_t i = 0; params->exclude && params->exclude[i]; i++)
        bar_excluded(plan, params->exclude[i], bars);
    plan->bars = bars;
    plan->has_own_bars = true;
    plan->shape_level = LEVEL_VIEW;
}

bool plan_make(struct plan *plan, struct arena *arena, struct match_index *index,
               const struct condition *requirement, const gpucap_match_params *params,
               gpucap_error *error)
{
    *plan = (struct plan){.arena = arena,
                          .index = index,
                          .conditions = requirement,
                          .count = params->count ? params->count : 1,
                          .best_fit = params->best_fit};
    struct scope scope = {arena, index->inventory->catalog, index->inventory, NULL};
    if (!add_rankings(plan, &scope, params->prefer, error) ||
        !add_agreements(plan, &scope, params->same, error) ||
        (params->share && *params->share && !add_sharing(plan, &scope, params->share, error)))
        return false;
    add_bars(plan, params);
    plan->level = level_of(plan->conditions->per_device);
    plan->shape_level |= plan->level;
    plan->verdicts = evaluate(index, plan->level, plan->conditions, arena);
    return true;
}
