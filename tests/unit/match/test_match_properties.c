/* Seeded random fleets and expressions: the index against a device-by-device search. */
#include "tests/unit/match/random_fleet.h"

#include <stdlib.h>

#include "client/match/scan.h"
#include "client/profile/profile_writer.h"

enum {
    SEEDS = 12,
    EXPRESSIONS = 120
};

struct plain_node {
    const char *name;
    uint64_t score; /* of the last device that a job would take */
    size_t devices;
};

static int descending(const void *left, const void *right)
{
    return (*(const uint64_t *)left < *(const uint64_t *)right) -
           (*(const uint64_t *)left > *(const uint64_t *)right);
}

static int plain_order(const void *left, const void *right)
{
    const struct plain_node *first = left;
    const struct plain_node *second = right;
    int order = descending(&first->score, &second->score);
    return order ? order : strcmp(first->name, second->name);
}

static struct plain_node judge_node(const gpucap_node *node, const gpucap_requirement *requirement,
                                    const gpucap_match_params *params, size_t *unknown)
{
    struct plain_node plain = {node->name, 0, 0};
    uint64_t scores[MOST_DEVICES] = {0};
    for (size_t d = 0; d < node->device_count && node->state != PB_NODE_STATE_STALE; d++) {
        bool passes = false;
        bool open = false;
        for (size_t v = 0; v < node->devices[d].view_count; v++) {
            const struct view *view = &node->devices[d].views[v];
            if (view->kind->view->health == PB_HEALTH_FAILED ||
                (view->kind->set->cpu && !params->allow_cpu))
                continue;
            gpucap_verdict verdict = requirement_check(requirement, view);
            gpucap_value score = {0};
            if (verdict == GPUCAP_YES && params->prefer)
                assert_true(view_fact(view, *params->prefer, &score, NULL));
            if (score.as_unsigned > scores[plain.devices])
                scores[plain.devices] = score.as_unsigned;
            passes |= verdict == GPUCAP_YES;
            open |= verdict == GPUCAP_UNKNOWN;
        }
        plain.devices += passes;
        *unknown += open && !passes;
    }
    qsort(scores, plain.devices, sizeof *scores, descending);
    plain.score = scores[params->count - 1];
    return plain;
}

static size_t compare_with_plain_search(struct made_up_fleet *fleet, const char *expression,
                                        gpucap_match_params params)
{
    const gpucap_inventory *inventory = fleet_load(fleet);
    const gpucap_requirement *requirement = compiled(fleet, expression);
    struct plain_node *nodes = ARENA_ARRAY(fleet->arena, struct plain_node, inventory->node_count);
    size_t count = 0;
    size_t unknown = 0;
    for (size_t n = 0; n < inventory->node_count; n++) {
        nodes[count] = judge_node(inventory->nodes[n], requirement, &params, &unknown);
        count += nodes[count].devices >= params.count;
    }
    qsort(nodes, count, sizeof *nodes, plain_order);

    const gpucap_result *result = matched(fleet, expression, params);
    if (gpucap_result_total(result, GPUCAP_TOTAL_MATCHING_NODES) != count)
        fail_msg("%s: the index finds another number of nodes than %zu", expression, count);
    assert_int_equal(gpucap_result_total(result, GPUCAP_TOTAL_UNKNOWN), unknown);
    size_t page = count > params.offset ? count - params.offset : 0;
    assert_int_equal(gpucap_result_count(result),
                     params.limit && params.limit < page ? params.limit : page);
    for (size_t i = 0; i < gpucap_result_count(result); i++) {
        assert_string_equal(gpucap_result_node(result, i)->name, nodes[params.offset + i].name);
        assert_int_equal(gpucap_result_device_count(result, i), nodes[params.offset + i].devices);
    }
    return count;
}

static void the_index_agrees_with_a_plain_search(void **state)
{
    struct made_up_fleet *fleet = *state;
    static const char *const preferences[][2] = {{"memory.deviceLocal"}, {"memory.budget"}};
    size_t partial = 0;
    for (unsigned seed = 1; seed <= SEEDS; seed++) {
        add_random_fleet(fleet, seed);
        for (unsigned i = 0; i < EXPRESSIONS; i++) {
            gpucap_match_params params = {.count = 1 + random_below(fleet, 3)};
            params.limit = random_below(fleet, 12);
            params.offset = random_below(fleet, 4);
            params.allow_cpu = random_below(fleet, 2);
            params.prefer = random_below(fleet, 3) ? preferences[random_below(fleet, 2)] : NULL;
            size_t count = compare_with_plain_search(fleet, random_expression(fleet, 3), params);
            partial += count > 0 && count < 40;
        }
    }
    assert_true(partial > SEEDS * EXPRESSIONS / 4);
}

static const char *relaxed(struct made_up_fleet *fleet, const gpucap_result *result)
{
    struct buffer text = {.arena = fleet->arena};
    buffer_add_text(&text, "true");
    gpucap_condition condition;
    gpucap_change change;
    for (size_t i = 0, next = 0; gpucap_result_condition(result, i, &condition); i++) {
        const char *kept = condition.text;
        if (gpucap_result_change(result, next, &change) && strcmp(change.condition, kept) == 0) {
            kept = *change.replacement ? change.replacement : "true";
            next++;
        }
        buffer_printf(&text, " and (%s)", kept);
    }
    return buffer_text(&text);
}

static void a_suggested_relaxation_gives_a_match(void **state)
{
    struct made_up_fleet *fleet = *state;
    size_t tried = 0;
    for (unsigned seed = 1; seed <= SEEDS; seed++) {
        add_random_fleet(fleet, seed);
        for (unsigned i = 0; i < EXPRESSIONS / 4; i++) {
            const char *expression = "true";
            for (unsigned c = 0; c < 6; c++)
                expression = arena_printf(fleet->arena, "%s and %s", expression,
                                          random_expression(fleet, c / 4));
            gpucap_match_params params = {.count = 1 + i % 3, .explain = true, .allow_cpu = true};
            params.same = i % 2 ? (const char *[]){"deviceID", NULL} : NULL;
            const gpucap_result *result = matched(fleet, expression, params);
            if (gpucap_result_count(result))
                continue;
            tried++;
            if (!gpucap_result_count(matched(fleet, relaxed(fleet, result), params)))
                fail_msg("%s relaxed to %s", expression, relaxed(fleet, result));
        }
    }
    assert_true(tried > 100);
}

static void every_device_meets_the_baseline_of_its_group(void **state)
{
    struct made_up_fleet *fleet = *state;
    size_t refused = 0;
    for (unsigned seed = 1; seed <= SEEDS; seed++) {
        add_random_fleet(fleet, seed);
        const gpucap_inventory *inventory = fleet_load(fleet);
        const struct view **views = NULL;
        size_t count = 0;
        for (size_t n = 0; n < inventory->node_count; n++)
            for (size_t d = 0; d < inventory->nodes[n]->device_count; d++)
                ARENA_APPEND(fleet->arena, views, count, inventory->nodes[n]->devices[d].views);
        for (size_t size = 1; size <= count; size *= 3) {
            struct buffer json = {.arena = fleet->arena};
            assert_true(profile_write_baseline(&(struct json_writer){.out = &json}, views, size,
                                               "VP_X", NULL));
            PbRequirement message = PbRequirement_INIT;
            PB_APPEND(fleet->arena, &message, profiles, json.data);
            gpucap_requirement *baseline = requirement_from_message(inventory, &message, NULL);
            for (size_t i = 0; i < count; i++) {
                gpucap_verdict verdict = requirement_check(baseline, views[i]);
                assert_true(i >= size || verdict == GPUCAP_YES);
                refused += verdict == GPUCAP_NO;
            }
            gpucap_requirement_free(baseline);
        }
    }
    assert_true(refused > 100);
}

static void the_vector_scan_agrees_with_the_portable_one(void **state)
{
    uint32_t codes[64 * 5];
    for (unsigned round = 0; round < 200; round++) {
        for (size_t i = 0; i < COUNT_OF(codes); i++)
            codes[i] = random_below(*state, 50);
        uint32_t first = random_below(*state, 50);
        uint32_t end = first + random_below(*state, 50);
        uint64_t fast[5];
        uint64_t portable[5];
        scan_range(codes, 5, first, end, fast);
        scan_range_portable(codes, 5, first, end, portable);
        assert_memory_equal(fast, portable, sizeof fast);
        for (size_t i = 0; i < COUNT_OF(codes); i++)
            assert_int_equal(bitset_has(portable, i), codes[i] >= first && codes[i] < end);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(the_index_agrees_with_a_plain_search),
        FLEET_TEST(a_suggested_relaxation_gives_a_match),
        FLEET_TEST(every_device_meets_the_baseline_of_its_group),
        FLEET_TEST(the_vector_scan_agrees_with_the_portable_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
