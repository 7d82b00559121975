#include "tests/unit/match/made_up_fleet.h"

#define LIST(...) ((const char *[]){__VA_ARGS__, NULL})
#define MATCHED(expression, ...) matched(*state, expression, (gpucap_match_params){__VA_ARGS__})
#define EXPECT(wanted, ...) assert_string_equal(matches_text(*state, MATCHED(__VA_ARGS__)), wanted)

static PbCapabilitySet *card(struct made_up_fleet *fleet, unsigned gibibytes, const char *facts)
{
    const char *tables = arena_printf(
        fleet->arena,
        "{'memoryHeaps': [{'size': %llu, 'flags': ['DEVICE_LOCAL']}], 'externalBuffers': ["
        " {'handleType': 'OPAQUE_FD', 'usage': [32], 'memory': {'features': [6]}},"
        " {'handleType': 'DMA_BUF', 'usage': [32], 'memory': {'features': [%d]}}]}",
        (unsigned long long)gibibytes << 30, gibibytes > 8 ? 6 : 0);
    return make_set(fleet, arena_printf(fleet->arena, "{'deviceID': %u, %s}", gibibytes, facts),
                    tables);
}

/* a: 8, 24   b: 16, 16   c: 80 */
static void add_small_fleet(struct made_up_fleet *fleet)
{
    PbNode *node = add_node(fleet, "c");
    add_device(fleet, node, card(fleet, 80, "'shaderFloat16': false"));
    node = add_node(fleet, "a");
    add_device(fleet, node, card(fleet, 8, "'shaderFloat16': true"));
    add_device(fleet, node, card(fleet, 24, "'shaderFloat16': true"));
    node = add_node(fleet, "b");
    add_device(fleet, node, card(fleet, 16, "'shaderFloat16': true"));
    add_device(fleet, node, card(fleet, 16, "'shaderFloat16': true"));
}

static void nodes_come_in_order_of_name_and_in_pages(void **state)
{
    add_small_fleet(*state);
    EXPECT("a:0,1 b:0,1 c:0", "true", 0);
    EXPECT("b:0,1", "true", .limit = 1, .offset = 1);
    EXPECT("", "true", .limit = 5, .offset = 9);
    assert_int_equal(gpucap_result_total(MATCHED("true", .limit = 1), GPUCAP_TOTAL_MATCHING_NODES),
                     3);
}

static void count_wants_that_many_devices_on_one_node(void **state)
{
    add_small_fleet(*state);
    EXPECT("a:0,1 b:0,1", "true", .count = 2);
    EXPECT("b:0,1", "memory.deviceLocal >= 16GiB", .count = 2);
    EXPECT("b:0,1", "true", .count = 2, .same = LIST("deviceID"));
    EXPECT("", "true", .count = 2, .same = LIST("device.numaNode"));
    EXPECT("", "true", .count = 3);
}

static void preferences_rank_devices_and_nodes(void **state)
{
    add_small_fleet(*state);
    EXPECT("c:0 a:1,0 b:0,1", "true", .prefer = LIST("memory.deviceLocal"));
    EXPECT("b:0,1 a:1,0", "true", .prefer = LIST("memory.deviceLocal"), .count = 2);
    EXPECT("a:1,0 b:0,1 c:0", "true", .prefer = LIST("shaderFloat16", "memory.deviceLocal"));
    EXPECT("a:0,1 b:0,1 c:0", "true", .prefer = LIST("lowest(memory.deviceLocal)"));
    EXPECT("b:0,1 a:1 c:0", "memory.deviceLocal > 8GiB", .best_fit = true);
}

static void what_is_left_out_is_counted_by_reason(void **state)
{
    struct made_up_fleet *fleet = *state;
    PbCapabilitySet *gpu = card(fleet, 16, "'deviceType': 'DISCRETE_GPU'");
    static const char *const names[] = {"ok", "stale", "cordoned", "twin", "twin"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        PbNode *node = add_node(fleet, names[i]);
        node->instance = arena_printf(fleet->arena, "%zu", i);
        node->state = i == 1 ? PB_NODE_STATE_STALE : PB_NODE_STATE_OK;
        node->cordoned = i == 2;
        add_device(fleet, node, gpu);
    }
    PbNode *ok = fleet->snapshot->nodes[0];
    add_device(fleet, ok, gpu)->health = PB_HEALTH_FAILED;
    add_device(fleet, ok, card(fleet, 16, "'deviceType': 'CPU'"));

    const gpucap_result *result = MATCHED("true", 0);
    assert_string_equal(matches_text(fleet, result), "ok:0");
    static const size_t totals[] = {1, 1, 1, 0, 0, 0, 2, 1, 1, 1, 1};
    for (size_t i = 0; i < COUNT_OF(totals); i++)
        assert_int_equal(gpucap_result_total(result, i), totals[i]);
    EXPECT("ok:0,2", "true", .allow_cpu = true);
    EXPECT("ok:0,1 stale:0", "true", .allow_failed = true, .allow_stale = true);
    assert_contains(gpucap_inventory_problem(fleet_load(fleet), 0), "called 'twin'");
}

static void callers_exclude_devices_and_select_by_label(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_small_fleet(fleet);
    PbNodeLabelsEntry *label = PB_NEW(fleet->arena, PbNodeLabelsEntry);
    label->key = "rack";
    label->value = "r1";
    PB_APPEND(fleet->arena, fleet->snapshot->nodes[2], labels, label);
    fleet->snapshot->nodes[2]->devices[1]->pci_address = "0000:65:00.0";
    EXPECT("a:1 b:0", "true", .exclude = LIST("a/0", "c", "gone/1", "b/0000:65:00.0"));
    EXPECT("a:0,1", "true", .exclude = LIST("b/1"), .count = 2);
    EXPECT("b:0,1", "true", .labels = LIST("rack=r1"));
    EXPECT("b:0,1", "label(rack) == r1", .labels = LIST("rack"));
    EXPECT("", "true", .labels = LIST("rack=r"));
}

static void a_device_is_excluded_however_its_tools_spell_it(void **state)
{
    struct made_up_fleet *fleet = *state;
    PbNode *node = add_node(fleet, "n");
    add_device(fleet, node,
               card(fleet, 8, "'deviceUUID': [1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16]"));
    add_device(fleet, node, card(fleet, 8, "'shaderInt8': true"));
    node->devices[0]->pci_address = "0000:0a:00.0";
    static const char *const names[] = {
        "0",
        "n/0A:00.0",
        "n/00000000:0A:00.0",
        "n/0102030405060708090A0B0C0D0E0F10",
        "GPU-01020304-0506-0708-090a-0b0c0d0e0f10",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        EXPECT("n:1", "true", .exclude = LIST(names[i]));
    EXPECT("n:0,1", "true", .exclude = LIST("", "gone", "gone/0", "n/0001:0a:00.0", "n/-"));
}

static void an_explanation_answers_in_the_unit_that_was_asked(void **state)
{
    add_device(*state, add_node(*state, "n"), card(*state, 24, "'nonCoherentAtomSize': 1100"));
    static const char *const cases[][3] = {
        {"memory.deviceLocal > 30GB", "25.76GB (25769803776)", "memory.deviceLocal >= 25.76GB"},
        {"memory.deviceLocal > 30000000000", "25769803776", "memory.deviceLocal >= 25769803776"},
        {"nonCoherentAtomSize <= 1KiB", "1.07KiB (1100)", "nonCoherentAtomSize <= 1.08KiB"},
        {"nonCoherentAtomSize >= 2kB", "1.1kB", "nonCoherentAtomSize >= 1.1kB"},
        {"nonCoherentAtomSize >= 1GiB", "1.07KiB (1100)", "nonCoherentAtomSize >= 1.07KiB"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const gpucap_result *result = MATCHED(cases[i][0], .explain = true);
        gpucap_shortfall shortfall;
        gpucap_change change;
        assert_true(gpucap_result_shortfall(result, 0, 0, &shortfall));
        assert_string_equal(shortfall.found, cases[i][1]);
        assert_true(gpucap_result_change(result, 0, &change));
        assert_string_equal(change.replacement, cases[i][2]);
        EXPECT("n:0", change.replacement, 0);
    }
}

static void one_gpu_under_two_drivers_counts_once_and_matches_per_view(void **state)
{
    struct made_up_fleet *fleet = *state;
    PbNode *node = add_node(fleet, "n");
    add_device(fleet, node, card(fleet, 16, "'shaderFloat16': true, 'shaderInt8': false"));
    add_view(fleet, node, card(fleet, 16, "'shaderFloat16': false, 'shaderInt8': true"));
    EXPECT("n:0", "true", 0);
    EXPECT("", "true", .count = 2);
    EXPECT("", "shaderFloat16 and shaderInt8", 0);
    assert_string_equal(
        gpucap_device_manifest(gpucap_result_device(MATCHED("shaderInt8", 0), 0, 0)),
        "driver1.json");
}

static void sharing_follows_the_specifications_table(void **state)
{
    struct made_up_fleet *fleet = *state;
    static const struct {
        const char *node;
        unsigned gibibytes, device_uuid, driver_uuid;
    } devices[] = {{"apart", 16, 1, 1},   {"apart", 16, 2, 1}, {"drivers", 16, 1, 1},
                   {"drivers", 16, 1, 2}, {"equal", 8, 1, 1},  {"equal", 8, 1, 1}};
    PbNode *node = NULL;
    for (size_t i = 0; i < COUNT_OF(devices); i++) {
        node = i % 2 ? node : add_node(fleet, devices[i].node);
        add_device(fleet, node,
                   card(fleet, devices[i].gibibytes,
                        arena_printf(fleet->arena, "'deviceUUID': [%u], 'driverUUID': [%u]",
                                     devices[i].device_uuid, devices[i].driver_uuid)));
    }
    EXPECT("equal:0,1", "true", .count = 2, .share = "OPAQUE_FD");
    EXPECT("apart:0,1 drivers:0,1", "true", .count = 2, .share = "dma-buf");
    EXPECT("", "true", .count = 2, .share = "SYNC_FD");
    gpucap_error error;
    assert_null(match_run(fleet_load(fleet), compiled(fleet, "true"),
                          &(gpucap_match_params){.share = "PIGEON"}, &error));
    assert_contains(error.message, "unknown handle type 'PIGEON'");
}

static void an_explanation_gives_counts_misses_and_a_relaxation(void **state)
{
    add_small_fleet(*state);
    const gpucap_result *result =
        MATCHED("memory.deviceLocal >= 32GiB and shaderFloat16", .explain = true);
    gpucap_condition condition;
    assert_true(gpucap_result_condition(result, 0, &condition));
    assert_string_equal(condition.text, "memory.deviceLocal >= 32GiB");
    assert_true(condition.passed == 1 && condition.failed_alone == 4 && condition.remaining == 1);
    assert_true(gpucap_result_condition(result, 1, &condition));
    assert_true(condition.passed == 4 && condition.failed_alone == 1 && condition.remaining == 0);

    gpucap_miss miss;
    gpucap_shortfall shortfall;
    assert_true(gpucap_result_miss(result, 1, &miss));
    assert_true(strcmp(miss.node, "b") == 0 && miss.alike == 2);
    assert_true(gpucap_result_shortfall(result, 0, 0, &shortfall));
    assert_string_equal(shortfall.wanted, ">= 32GiB");
    assert_string_equal(shortfall.found, "24GiB");

    gpucap_change change;
    assert_true(gpucap_result_change(result, 0, &change));
    assert_string_equal(change.replacement, "memory.deviceLocal >= 24GiB");
    assert_false(gpucap_result_change(result, 1, &change));
    assert_true(gpucap_result_change(
        MATCHED("memory.deviceLocal >= 32GiB", .explain = true, .count = 2), 0, &change));
    assert_string_equal(change.replacement, "memory.deviceLocal >= 16GiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(nodes_come_in_order_of_name_and_in_pages),
        FLEET_TEST(count_wants_that_many_devices_on_one_node),
        FLEET_TEST(preferences_rank_devices_and_nodes),
        FLEET_TEST(what_is_left_out_is_counted_by_reason),
        FLEET_TEST(callers_exclude_devices_and_select_by_label),
        FLEET_TEST(a_device_is_excluded_however_its_tools_spell_it),
        FLEET_TEST(an_explanation_answers_in_the_unit_that_was_asked),
        FLEET_TEST(one_gpu_under_two_drivers_counts_once_and_matches_per_view),
        FLEET_TEST(sharing_follows_the_specifications_table),
        FLEET_TEST(an_explanation_gives_counts_misses_and_a_relaxation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
