/* Each advertised class of subgroup operations, and the width that subgroups
 * really have. A device may fill its subgroups only partly, so the CPU computes
 * from the lanes that each invocation reports. */
#include <inttypes.h>

#include "daemon/probe/kernels/kernel.h"

#include "shaders/subgroup_arithmetic.comp.h"
#include "shaders/subgroup_ballot.comp.h"
#include "shaders/subgroup_basic.comp.h"
#include "shaders/subgroup_clustered.comp.h"
#include "shaders/subgroup_quad.comp.h"
#include "shaders/subgroup_shuffle.comp.h"
#include "shaders/subgroup_shuffle_relative.comp.h"
#include "shaders/subgroup_vote.comp.h"

enum {
    /* The largest subgroup that Vulkan allows, and a workgroup that every device runs. */
    INVOCATION_COUNT = 128,
    RESULT_COUNT = 4,
};

/* A result that the specification leaves open, as it does for an inactive lane's value. */
#define UNDEFINED UINT64_MAX

#define OPERATIONS(class)                                                                          \
    {                                                                                              \
        "subgroupSupportedOperations", VK_SUBGROUP_FEATURE_##class##_BIT,                          \
            VK_SUBGROUP_FEATURE_##class##_BIT                                                      \
    }

/* A part's bit is its class. The basic class underlies all the others. */
static const struct withdrawal withdrawals[] = {
    OPERATIONS(VOTE),
    OPERATIONS(ARITHMETIC),
    OPERATIONS(BALLOT),
    OPERATIONS(SHUFFLE),
    OPERATIONS(SHUFFLE_RELATIVE),
    OPERATIONS(CLUSTERED),
    OPERATIONS(QUAD),
    {"VK_EXT_shader_subgroup_vote", .parts = VK_SUBGROUP_FEATURE_VOTE_BIT},
    {"VK_EXT_shader_subgroup_ballot", .parts = VK_SUBGROUP_FEATURE_BALLOT_BIT},
    {"subgroupSupportedOperations", .parts = ALL_PARTS},
    {"subgroupSupportedStages", VK_SHADER_STAGE_COMPUTE_BIT, ALL_PARTS},
    {"subgroupSize", .parts = ALL_PARTS},
    {"subgroupSizeControl", .parts = ALL_PARTS},
    {"computeFullSubgroups", .parts = ALL_PARTS},
    {"shaderSubgroupExtendedTypes", .parts = ALL_PARTS},
    {"VK_EXT_subgroup_size_control", .parts = ALL_PARTS},
};

struct report {
    uint32_t results[RESULT_COUNT];
    uint32_t subgroup;
    uint32_t lane;
};

struct subgroup {
    uint32_t width;
    bool active[INVOCATION_COUNT];
    uint32_t values[INVOCATION_COUNT]; /* 0 in an inactive lane */
};

struct expected {
    uint64_t results[RESULT_COUNT];
};

static uint64_t value_of(const struct subgroup *subgroup, uint32_t lane)
{
    return lane < INVOCATION_COUNT && subgroup->active[lane] ? subgroup->values[lane] : UNDEFINED;
}

static uint32_t first_lane(const struct subgroup *subgroup)
{
    uint32_t lane = 0;
    while (!subgroup->active[lane])
        lane++;
    return lane;
}

static uint32_t sum_of(const struct subgroup *subgroup, uint32_t first, uint32_t count)
{
    uint32_t sum = 0;
    for (uint32_t lane = first; lane < first + count; lane++)
        sum += subgroup->values[lane];
    return sum;
}

static struct expected basic(const struct subgroup *subgroup, uint32_t lane)
{
    return (struct expected){{lane == first_lane(subgroup), subgroup->values[lane]}};
}

static struct expected vote(const struct subgroup *subgroup, uint32_t lane)
{
    (void)lane;
    uint32_t rare = 0;
    for (uint32_t i = 0; i < INVOCATION_COUNT; i++)
        rare += subgroup->active[i] && subgroup->values[i] % 16 == 0;
    bool unanimous = rare == 0 || rare == subgroup->width;
    return (struct expected){{rare > 0, rare == 0, unanimous, subgroup->width == 1}};
}

static struct expected arithmetic(const struct subgroup *subgroup, uint32_t lane)
{
    uint32_t maximum = 0;
    uint32_t exclusive_or = 0;
    for (uint32_t i = 0; i < INVOCATION_COUNT; i++) {
        maximum = subgroup->values[i] > maximum ? subgroup->values[i] : maximum;
        exclusive_or ^= subgroup->values[i];
    }
    return (struct expected){{sum_of(subgroup, 0, INVOCATION_COUNT), sum_of(subgroup, 0, lane + 1),
                              maximum, exclusive_or}};
}

static struct expected ballot(const struct subgroup *subgroup, uint32_t lane)
{
    (void)lane;
    uint32_t odd[INVOCATION_COUNT / 32] = {0};
    uint32_t count = 0;
    for (uint32_t i = 0; i < INVOCATION_COUNT; i++) {
        odd[i / 32] |= subgroup->values[i] % 2 << i % 32;
        count += subgroup->values[i] % 2;
    }
    return (struct expected){{odd[0], odd[1], count, value_of(subgroup, first_lane(subgroup))}};
}

static struct expected shuffle(const struct subgroup *subgroup, uint32_t lane)
{
    return (struct expected){{value_of(subgroup, lane ^ 1), value_of(subgroup, lane / 2)}};
}

static struct expected shuffle_relative(const struct subgroup *subgroup, uint32_t lane)
{
    return (struct expected){{value_of(subgroup, lane + 1), value_of(subgroup, lane - 1)}};
}

static struct expected clustered(const struct subgroup *subgroup, uint32_t lane)
{
    return (struct expected){{sum_of(subgroup, lane & ~1U, 2), sum_of(subgroup, lane & ~3U, 4)}};
}

static struct expected quad(const struct subgroup *subgroup, uint32_t lane)
{
    return (struct expected){{value_of(subgroup, lane ^ 1), value_of(subgroup, lane ^ 2),
                              value_of(subgroup, lane ^ 3), value_of(subgroup, (lane & ~3U) + 2)}};
}

static const struct operation_class {
    const char *name;
    VkSubgroupFeatureFlags bit;
    uint32_t least_size;
    struct expected (*reference)(const struct subgroup *subgroup, uint32_t lane);
    struct shader shader;
} classes[] = {
    {"basic", VK_SUBGROUP_FEATURE_BASIC_BIT, 1, basic, SHADER(subgroup_basic_comp)},
    {"vote", VK_SUBGROUP_FEATURE_VOTE_BIT, 1, vote, SHADER(subgroup_vote_comp)},
    {"arithmetic", VK_SUBGROUP_FEATURE_ARITHMETIC_BIT, 1, arithmetic,
     SHADER(subgroup_arithmetic_comp)},
    {"ballot", VK_SUBGROUP_FEATURE_BALLOT_BIT, 1, ballot, SHADER(subgroup_ballot_comp)},
    {"shuffle", VK_SUBGROUP_FEATURE_SHUFFLE_BIT, 1, shuffle, SHADER(subgroup_shuffle_comp)},
    {"relative shuffle", VK_SUBGROUP_FEATURE_SHUFFLE_RELATIVE_BIT, 1, shuffle_relative,
     SHADER(subgroup_shuffle_relative_comp)},
    {"clustered", VK_SUBGROUP_FEATURE_CLUSTERED_BIT, 4, clustered, SHADER(subgroup_clustered_comp)},
    {"quad", VK_SUBGROUP_FEATURE_QUAD_BIT, 4, quad, SHADER(subgroup_quad_comp)},
};

/* Sorts the invocations into subgroups, and returns the widest's width, or 0. */
static uint32_t gather(struct run *run, const struct report *reports, const uint32_t *values,
                       struct subgroup *subgroups)
{
    uint32_t widest = 0;
    for (uint32_t i = 0; i < INVOCATION_COUNT; i++) {
        const struct report *report = &reports[i];
        if (report->subgroup >= INVOCATION_COUNT || report->lane >= INVOCATION_COUNT ||
            report->lane >= run->offer->widest_subgroup ||
            subgroups[report->subgroup].active[report->lane]) {
            run_fail(run,
                     "invocation %" PRIu32 " is lane %" PRIu32 " of subgroup %" PRIu32
                     ", expected a lane of its own below %" PRIu32,
                     i, report->lane, report->subgroup, run->offer->widest_subgroup);
            return 0;
        }
        struct subgroup *subgroup = &subgroups[report->subgroup];
        subgroup->active[report->lane] = true;
        subgroup->values[report->lane] = values[i];
        if (++subgroup->width > widest)
            widest = subgroup->width;
    }
    return widest;
}

/* Returns the width that it saw, or 0 if it did not pass. */
static uint32_t test_class(struct run *run, const struct operation_class *class)
{
    const uint32_t *values = pattern_new(run, INVOCATION_COUNT, 1);
    struct job job = {.shader = class->shader,
                      .input = values,
                      .input_size = INVOCATION_COUNT * sizeof(*values),
                      .output_size = INVOCATION_COUNT * sizeof(struct report)};
    const struct report *reports = compute_run(run, &job);
    if (!reports)
        return 0;
    struct subgroup *subgroups = ARENA_ARRAY(run->arena, struct subgroup, INVOCATION_COUNT);
    uint32_t width = gather(run, reports, values, subgroups);
    for (size_t i = 0; width && i < INVOCATION_COUNT; i++) {
        const struct report *report = &reports[i];
        struct expected expected = class->reference(&subgroups[report->subgroup], report->lane);
        for (size_t j = 0; j < RESULT_COUNT; j++) {
            if (expected.results[j] != UNDEFINED &&
                !expect_word(run, class->name, i * RESULT_COUNT + j, report->results[j],
                             expected.results[j]))
                return 0;
        }
    }
    return width;
}

static void test(struct run *run)
{
    const struct offer *offer = run->offer;
    if (!(offer->subgroup_operations & VK_SUBGROUP_FEATURE_BASIC_BIT)) {
        run_skip(run, "the device does not offer subgroup operations in compute shaders");
        return;
    }
    uint32_t width = test_class(run, &classes[0]);
    run->measurements[MEASURED_subgroupWidth] = width;
    for (size_t i = 1; width && i < COUNT_OF(classes); i++) {
        run->part = classes[i].bit;
        if ((offer->subgroup_operations & classes[i].bit) && width >= classes[i].least_size)
            test_class(run, &classes[i]);
    }
}

const struct kernel kernel_subgroup = {test, WITHDRAWS(withdrawals)};
