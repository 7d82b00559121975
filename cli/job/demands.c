#include "cli/job/demands.h"

#include <string.h>

#include "cli/requirement_input.h"
#include "cli/sources.h"
#include "client/base/array.h"
#include "client/match/compiled.h"
#include "client/match/requirement.h"
#include "daemon/runner/runner.h"

#define BASIC_KERNEL "int32"

/* Any other source may read a table. */
static const char *const brief_sources[] = {
    "capabilityCount", "device",        "driver", "extension", "health", "heap",   "label",
    "measured",        "memory.budget", "memory", "node",      "queue",  "vendor", "verified",
};

static bool is_from(const struct term *term, const char *source)
{
    return strcmp(term->source->name, source) == 0;
}

static bool reads_tables(const struct term *term)
{
    for (size_t i = 0; i < COUNT_OF(brief_sources); i++)
        if (is_from(term, brief_sources[i]))
            return false;
    return term->source != &fact_source && term->source != &extension_source &&
           term->source != &queue_member_source;
}

/* A feature or extension names the kernel that proves it. */
static uint64_t kernels_of(struct arena *arena, const struct term *term)
{
    if (is_from(term, "verified"))
        return runner_kernel_bit(term->text);
    if (is_from(term, "health") || is_from(term, "measured") || is_from(term, "slow"))
        return UINT64_MAX;
    if (is_from(term, "cooperativeMatrix"))
        return runner_kernel_bit("cooperative_matrix");
    if (term->source == &extension_source)
        return runner_kernel_proving(arena, term->text);
    return term->source == &fact_source && term->fact->feature
               ? runner_kernel_proving(arena, term->fact->member)
               : 0;
}

static void add_condition(struct arena *arena, struct demands *demands,
                          const struct condition *condition)
{
    for (size_t i = 0; i < condition->part_count; i++)
        add_condition(arena, demands, condition->parts[i]);
    if (condition->form != CONDITION_TEST)
        return;
    const struct term *term = condition->test.term;
    demands->tables |= reads_tables(term);
    demands->kernels |= kernels_of(arena, term);
    demands->health |= is_from(term, "health");
}

struct demands demands_of(struct call *call, const PbRequirement *requirement)
{
    struct node_list no_nodes = sources_new_list(call);
    gpucap_error error;
    gpucap_requirement *compiled =
        requirement_from_message(sources_from_list(call, &no_nodes), requirement, &error);
    if (!compiled)
        requirement_fail(call, requirement->expression, &error);
    struct demands demands = {.kernels = runner_kernel_bit(BASIC_KERNEL)};
    add_condition(call->arena, &demands, compiled->all);
    requirement_free(compiled);
    /* It takes minutes and most of the card's memory, so only a daemon's result counts. */
    demands.kernels &= ~runner_kernel_bit("deep_memory");
    return demands;
}
