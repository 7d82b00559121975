/* The taken set and the index that is carried over, against `exclude` on an index made anew. */
#include "tests/unit/match/random_fleet.h"

#include <gpucap/taken.h>
#include <stdlib.h>

#include "client/match/index.h"

#define LIST(...) ((const char *[]){__VA_ARGS__, NULL})

enum {
    SEEDS = 6,
    ROUNDS = 100,
    NODE_COUNT = 70,
    VERSIONS = 3
};

/* A fleet whose nodes change, and what is taken in it, both in the set and in plain. */
struct world {
    struct made_up_fleet *fleet;
    const gpucap_inventory *versions[VERSIONS]; /* where changed nodes come from */
    const gpucap_inventory *current;
    gpucap_taken *taken;
    bool is_taken[NODE_COUNT][MOST_DEVICES];
};

static void free_taken(void *taken)
{
    gpucap_taken_free(taken);
}

static gpucap_taken *new_taken(struct made_up_fleet *fleet)
{
    gpucap_taken *taken = gpucap_taken_new(NULL);
    arena_defer(fleet->arena, free_taken, taken);
    return taken;
}

static const gpucap_inventory *changed(struct made_up_fleet *fleet, const gpucap_inventory *former,
                                       const struct inventory_change *change)
{
    const gpucap_inventory *next = inventory_after(former, change);
    inventory_give(fleet->arena, next);
    index_carry_over(former, next);
    return next;
}

/* A node may go, come back with other devices, or have its name claimed by a second. */
static void change_nodes(struct world *world)
{
    struct made_up_fleet *fleet = world->fleet;
    const char *names[4];
    const gpucap_node *nodes[2 * COUNT_OF(names)];
    struct inventory_change change = {.names = names, .nodes = nodes};
    for (size_t left = random_below(fleet, COUNT_OF(names) + 1); left; left--) {
        size_t position = random_below(fleet, NODE_COUNT);
        names[change.name_count++] = world->versions[0]->nodes[position]->name;
        unsigned choice = random_below(fleet, 10);
        for (size_t copies = choice < 2 ? 0 : choice < 9 ? 1 : 2; copies; copies--)
            nodes[change.node_count++] =
                world->versions[random_below(fleet, VERSIONS)]->nodes[position];
    }
    world->current = changed(fleet, world->current, &change);
}

static void change_taken(struct world *world, unsigned percent_taken)
{
    struct made_up_fleet *fleet = world->fleet;
    for (size_t left = random_below(fleet, 40); left; left--) {
        unsigned node = random_below(fleet, NODE_COUNT);
        unsigned device = random_below(fleet, MOST_DEVICES);
        const char *name = arena_printf(fleet->arena, "n%u", node);
        const char *id = arena_printf(fleet->arena, "%u", device);
        bool take = random_below(fleet, 100) < percent_taken;
        if (take)
            assert_true(gpucap_taken_add(world->taken, name, id, NULL));
        else
            assert_int_equal(gpucap_taken_remove(world->taken, name, id),
                             world->is_taken[node][device]);
        world->is_taken[node][device] = take;
    }
}

static const char *const *taken_as_exclude(const struct world *world,
                                           const gpucap_inventory *inventory, const char *also)
{
    struct arena *arena = world->fleet->arena;
    const char **names = NULL;
    size_t count = 0;
    for (size_t n = 0; n < inventory->node_count; n++) {
        const gpucap_node *node = inventory->nodes[n];
        for (size_t d = 0; d < node->device_count; d++)
            if (world->is_taken[strtoul(node->name + 1, NULL, 10)][d])
                ARENA_APPEND(arena, names, count, arena_printf(arena, "%s/%zu", node->name, d));
    }
    ARENA_APPEND(arena, names, count, also);
    ARENA_APPEND(arena, names, count, NULL);
    return names;
}

static gpucap_match_params random_params(struct made_up_fleet *fleet)
{
    static const char *const preferences[][3] = {{"memory.deviceLocal"},
                                                 {"memory.budget"},
                                                 {"shaderFloat16", "lowest(maxImageDimension2D)"}};
    static const char *const same[] = {"deviceID", NULL};
    gpucap_match_params params = {.count = 1 + random_below(fleet, 3)};
    params.limit = random_below(fleet, 6);
    params.offset = random_below(fleet, 3);
    params.best_fit = random_below(fleet, 2);
    params.allow_cpu = random_below(fleet, 2);
    params.allow_failed = !random_below(fleet, 4);
    params.explain = random_below(fleet, 2);
    params.prefer = random_below(fleet, 3) ? preferences[random_below(fleet, 3)] : NULL;
    params.same = random_below(fleet, 5) ? NULL : same;
    return params;
}

static gpucap_result *run(struct made_up_fleet *fleet, const gpucap_inventory *inventory,
                          const char *expression, gpucap_match_params params)
{
    gpucap_result *result = match_run(inventory, compiled(fleet, expression), &params, NULL);
    assert_non_null(result);
    result_give(fleet->arena, result);
    return result;
}

static void assert_same_answer(const gpucap_result *one, const gpucap_result *other)
{
    char *first = gpucap_result_json(one);
    char *second = gpucap_result_json(other);
    assert_string_equal(first, second);
    free(first);
    free(second);
}

static gpucap_outcome compare(struct world *world, const gpucap_inventory *inventory)
{
    struct made_up_fleet *fleet = world->fleet;
    const gpucap_inventory *anew =
        inventory_new(inventory->catalog, inventory->nodes, inventory->node_count, NULL, 0);
    inventory_give(fleet->arena, anew);
    assert_int_equal(inventory->device_count, anew->device_count);
    assert_int_equal(inventory->problem_count, anew->problem_count);

    const char *expression = random_expression(fleet, random_below(fleet, 3));
    const char *also = random_below(fleet, 4) ? NULL : "n[10-19]";
    gpucap_match_params with_set = random_params(fleet);
    gpucap_match_params with_list = with_set;
    with_set.exclude = LIST(also);
    const gpucap_result *if_free = run(fleet, anew, expression, with_set);
    with_set.taken = world->taken;
    with_list.exclude = taken_as_exclude(world, inventory, also);
    const gpucap_result *result = run(fleet, inventory, expression, with_set);
    assert_same_answer(result, run(fleet, anew, expression, with_list));

    /* A condition on single devices has every node visited, so that no shape plays a part. */
    if (!with_list.same && !with_list.explain)
        assert_same_answer(result, run(fleet, anew,
                                       arena_printf(fleet->arena, "%s and node != x", expression),
                                       with_list));
    gpucap_outcome wanted =
        gpucap_result_total(result, GPUCAP_TOTAL_MATCHING_NODES)    ? GPUCAP_OUTCOME_MATCHED
        : gpucap_result_total(if_free, GPUCAP_TOTAL_MATCHING_NODES) ? GPUCAP_OUTCOME_ALL_TAKEN
                                                                    : GPUCAP_OUTCOME_NOTHING_FITS;
    assert_int_equal(gpucap_result_outcome(result), wanted);
    return wanted;
}

static void a_taken_set_gives_what_exclude_gives_while_the_fleet_changes(void **state)
{
    struct made_up_fleet *fleet = *state;
    size_t outcomes[GPUCAP_OUTCOME_NOTHING_FITS + 1] = {0};
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct world world = {.fleet = fleet, .taken = new_taken(fleet)};
        for (unsigned v = 0; v < VERSIONS; v++) {
            add_random_fleet(fleet, 1 + seed + v * (seed % 2 ? 3 : 1));
            for (size_t n = 0; n < NODE_COUNT; n++)
                fleet->snapshot->nodes[n]->instance = arena_printf(fleet->arena, "%u", v);
            world.current = world.versions[v] = fleet_load(fleet);
        }
        for (unsigned round = 0; round < ROUNDS; round++) {
            const gpucap_inventory *former = world.current;
            for (size_t left = 1 + random_below(fleet, 3); left; left--)
                change_nodes(&world);
            change_taken(&world, 30 + 14 * seed);
            outcomes[compare(&world, world.current)]++;
            /* Another thread's match may still have the inventory from before. */
            if (!random_below(fleet, 8))
                compare(&world, former);
        }
    }
    for (gpucap_outcome outcome = GPUCAP_OUTCOME_MATCHED; outcome < COUNT_OF(outcomes); outcome++)
        assert_true(outcomes[outcome] > 20);
}

static void add_two_nodes(struct made_up_fleet *fleet)
{
    add_device(fleet, add_node(fleet, "a"), make_set(fleet, "{'shaderFloat16': true}", "{}"));
    add_device(fleet, add_node(fleet, "b"), make_set(fleet, "{'shaderFloat16': false}", "{}"));
}

static void a_job_that_has_to_wait_is_told_from_one_that_nothing_fits(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_two_nodes(fleet);
    gpucap_match_params params = {.taken = new_taken(fleet), .explain = true};
    assert_true(gpucap_taken_add(params.taken, "a", "0", NULL));
    const gpucap_result *waits = matched(fleet, "shaderFloat16", params);
    assert_int_equal(gpucap_result_outcome(waits), GPUCAP_OUTCOME_ALL_TAKEN);
    assert_int_equal(match_response(fleet->arena, waits)->explanation->nodes_if_free, 1);
    params.count = 2;
    const gpucap_result *never = matched(fleet, "shaderFloat16", params);
    assert_int_equal(gpucap_result_outcome(never), GPUCAP_OUTCOME_NOTHING_FITS);
    assert_int_equal(gpucap_result_outcome(NULL), GPUCAP_OUTCOME_NONE);
    assert_int_equal(match_response(fleet->arena, never)->explanation->nodes_if_free, 0);
}

static void the_set_refuses_what_cannot_name_a_device(void **state)
{
    gpucap_taken *taken = new_taken(*state);
    gpucap_error error;
    assert_false(gpucap_taken_add(taken, "a", "", &error));
    assert_contains(error.message, "no device of a");
    assert_false(gpucap_taken_add(taken, NULL, "0", &error));
    assert_false(gpucap_taken_add(taken, "a/0", "0", &error));
    assert_false(gpucap_taken_add(NULL, "a", "0", &error));
    assert_true(gpucap_taken_add(taken, "a", "0", NULL) && gpucap_taken_add(taken, "a", "0", NULL));
    assert_true(gpucap_taken_remove(taken, "a", "0"));
    assert_false(gpucap_taken_remove(taken, "a", "0"));
}

static bool refuse_work(void *unused, gpucap_error *error)
{
    (void)unused, (void)error;
    return false;
}

static void no_match_has_to_make_a_column_again_after_a_change(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_random_fleet(fleet, 1);
    const gpucap_inventory *first = fleet_load(fleet);
    const gpucap_requirement *requirement =
        compiled(fleet, "shaderFloat16 and memory.budget > 3 and node != x");
    result_give(fleet->arena, match_run(first, requirement, NULL, NULL));
    add_random_fleet(fleet, 2);
    const gpucap_node *node = fleet_load(fleet)->nodes[0];
    const gpucap_inventory *next =
        changed(fleet, first, &(struct inventory_change){&node->name, 1, &node, 1, NULL, 0});
    const struct match_index *index = index_of(next);
    assert_ptr_not_equal(index->kinds, index_of(first)->kinds);
    assert_int_equal(index->kinds->columns.columns.count, 1);
    assert_int_equal(index->view_columns.columns.count, 2);
}

static void a_meter_stops_a_match_with_its_own_reason(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_random_fleet(fleet, 1);
    PbMatchRequest request = PbMatchRequest_INIT;
    request.expression = "node != a and node != b";
    gpucap_error error;
    struct cost_meter small = {.limit = fleet_load(fleet)->device_count};
    assert_null(match_request_within(fleet_load(fleet), &request, &small, &error));
    assert_int_equal(error.code, GPUCAP_ERROR_LIMIT);
    assert_contains(error.message, "'exclude'");
    struct cost_meter gone = {.limit = UINT64_MAX, .carry_on = refuse_work};
    assert_null(match_request_within(fleet_load(fleet), &request, &gone, &error));
    assert_true(gone.stopped);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(a_taken_set_gives_what_exclude_gives_while_the_fleet_changes),
        FLEET_TEST(a_job_that_has_to_wait_is_told_from_one_that_nothing_fits),
        FLEET_TEST(the_set_refuses_what_cannot_name_a_device),
        FLEET_TEST(no_match_has_to_make_a_column_again_after_a_change),
        FLEET_TEST(a_meter_stops_a_match_with_its_own_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
