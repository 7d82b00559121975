#include "tests/unit/match/random_fleet.h"

static PbCapabilitySet *random_set(struct made_up_fleet *fleet)
{
    struct buffer facts = {.arena = fleet->arena};
    buffer_printf(&facts, "{'deviceType': %u, 'deviceID': %u, 'minTexelOffset': -%u,",
                  random_below(fleet, 8) ? 2 : 4, random_below(fleet, 3), random_below(fleet, 40));
    buffer_printf(&facts, "'pointSizeGranularity': 0.%u, 'subgroupSupportedOperations': [%u],",
                  random_below(fleet, 40), random_below(fleet, 32));
    buffer_printf(&facts, "'bufferImageGranularity': %u,", 1 + random_below(fleet, 6));
    if (random_below(fleet, 8))
        buffer_printf(&facts, "'maxImageDimension2D': %u,", random_below(fleet, 40));
    if (random_below(fleet, 8))
        buffer_printf(&facts, "'shaderFloat16': %u,", random_below(fleet, 2));
    for (unsigned i = random_below(fleet, 8) ? 1 : 0; i < 2; i++)
        buffer_printf(&facts, "'VkPhysicalDevice%sProperties.maxPerSetDescriptors': %u,",
                      i ? "Vulkan11" : "Maintenance3", random_below(fleet, 40));
    buffer_add_char(&facts, '}');
    const char *tables = arena_printf(
        fleet->arena,
        "{'memoryHeaps': [{'size': %u, 'flags': [1]}], 'queueFamilies': [{'flags': [%u], 'count': "
        "2},"
        " {'flags': [%u], 'count': 1}], 'formats': [{'format': 'R8_UNORM', 'optimal': [%u]}]}",
        1 + random_below(fleet, 40), 1 + random_below(fleet, 15), 1 + random_below(fleet, 15),
        1 + 2 * random_below(fleet, 8));
    return make_set(fleet, buffer_text(&facts), tables);
}

static void vary_view(struct made_up_fleet *fleet, PbDriverView *view)
{
    view->health = random_below(fleet, 12) ? PB_HEALTH_PASSED : PB_HEALTH_FAILED;
    PB_APPEND(fleet->arena, view, heap_budgets, random_below(fleet, 40));
    if (!random_below(fleet, 12))
        add_withdrawal(fleet, add_kernel(fleet, view, "fp16", PB_KERNEL_STATUS_FAILED),
                       "shaderFloat16", 0);
}

void add_random_fleet(struct made_up_fleet *fleet, unsigned seed)
{
    fleet->random = seed;
    fleet->snapshot->n_nodes = 0;
    PbCapabilitySet *sets[90];
    unsigned set_count = seed % 3 == 0 ? 3 : seed % 3 == 1 ? 20 : COUNT_OF(sets);
    for (size_t i = 0; i < set_count; i++)
        sets[i] = random_set(fleet);
    for (unsigned n = 0; n < 70; n++) {
        PbNode *node = add_node(fleet, arena_printf(fleet->arena, "n%u", n * 37 % 70));
        node->state = random_below(fleet, 12) ? PB_NODE_STATE_OK : PB_NODE_STATE_STALE;
        PbCapabilitySet *usual = sets[random_below(fleet, set_count)];
        for (unsigned d = random_below(fleet, MOST_DEVICES + 1); d; d--) {
            bool odd = !random_below(fleet, 4);
            vary_view(fleet,
                      add_device(fleet, node, odd ? sets[random_below(fleet, set_count)] : usual));
            if (!random_below(fleet, 15))
                vary_view(fleet, add_view(fleet, node, sets[random_below(fleet, set_count)]));
        }
    }
}

const char *random_expression(struct made_up_fleet *fleet, unsigned depth)
{
    static const char *const numbers[] = {
        "maxImageDimension2D %s %u",  "minTexelOffset %s -%u",    "pointSizeGranularity %s 0.%u",
        "maxPerSetDescriptors %s %u", "memory.deviceLocal %s %u", "memory.budget %s %u",
        "maxRayRecursionDepth %s %u"};
    static const char *const signs[] = {">=", ">", "<=", "<", "==", "!="};
    unsigned choice = random_below(fleet, depth ? 8 : 5);
    const char *first = choice >= 5 ? random_expression(fleet, depth - 1) : NULL;
    if (choice == 7)
        return arena_printf(fleet->arena, "not %s", first);
    if (first)
        return arena_printf(fleet->arena, "(%s %s %s)", first, choice == 5 ? "and" : "or",
                            random_expression(fleet, depth - 1));
    if (choice == 0)
        return "shaderFloat16";
    if (choice == 1)
        return arena_printf(fleet->arena, "subgroupSupportedOperations has %u",
                            random_below(fleet, 8));
    const char *pattern = numbers[random_below(fleet, COUNT_OF(numbers))];
    const char *sign = signs[random_below(fleet, COUNT_OF(signs))];
    return arena_printf(fleet->arena, pattern, sign, random_below(fleet, 40));
}
