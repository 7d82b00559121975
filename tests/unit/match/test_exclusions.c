/* What a user excludes stays excluded, however it is written. */
#include "tests/unit/match/made_up_fleet.h"

#define LIST(...) ((const char *[]){__VA_ARGS__, NULL})

/* Each node has two cards. As under RADV, a card's UUID follows from its address. */
static void add_fleet(struct made_up_fleet *fleet)
{
    static const char *const names[] = {"gpu01", "gpu02", "gpu10.example.org", "rack 1, left"};
    for (size_t n = 0; n < COUNT_OF(names); n++) {
        PbNode *node = add_node(fleet, names[n]);
        node->instance = arena_printf(fleet->arena, "instance%zu", n);
        for (size_t d = 0; d < 2; d++) {
            const char *facts = arena_printf(
                fleet->arena, "{'deviceUUID': [171,2,3,4,5,6,7,8,9,10,11,12,13,14,%zu,%zu]}",
                d ? 0 : n, d);
            add_device(fleet, node, make_set(fleet, facts, "{}"))->device_name =
                n == 1 && d ? "Radeon RX [7900] XTX" : "Plain";
            PbDevice *device = node->devices[d];
            device->id = d ? "y" : "x";
            device->pci_address = arena_printf(fleet->arena, "0000:%zua:00.0", d);
            device->render_node = arena_printf(fleet->arena, "/dev/dri/renderD%zu", 128 + d);
        }
    }
}

static const gpucap_result *excluding(struct made_up_fleet *fleet, const char *entry)
{
    return matched(fleet, "true", (gpucap_match_params){.exclude = LIST(entry)});
}

/* A mark for each device of the fleet in turn: its id if it is excluded, and else a dot. */
static const char *marks(struct made_up_fleet *fleet, const gpucap_result *result)
{
    char *text = arena_text(fleet->arena, "xyxyxyxy");
    for (size_t m = 0; m < gpucap_result_count(result); m++) {
        size_t node = inventory_position(fleet_load(fleet), gpucap_result_node(result, m)->name);
        for (size_t d = 0; d < gpucap_result_device_count(result, m); d++)
            text[2 * node + (*gpucap_device_id(gpucap_result_device(result, m, d)) == 'y')] = '.';
    }
    return text;
}

static void every_name_list_and_range_is_read(void **state)
{
    static const char *const cases[][2] = {
        {"gpu01", "xy......"},
        {"GPU01/", "xy......"},
        {"instance1", "..xy...."},
        {"gpu10", "....xy.."},
        {"gpu10/y", ".....y.."},
        {"rack 1, left", "......xy"},
        {"rack 1, left/x", "......x."},
        {"ab020304-0506-0708-090a-0b0c0d0e0100", "..x....."},
        {"GPU-AB02030405060708090A0B0C0D0E0200", "....x..."},
        {"ab020304-0506-0708-090a-0b0c0d0e0001", ".y.y.y.y"},
        {"gpu02/ab020304-0506-0708-090a-0b0c0d0e0001", "...y...."},
        {"gpu02/1A:00.0", "...y...."},
        {"gpu02/00000000:1A:00.0", "...y...."},
        {"gpu02/pci-0000_0a_00_0", "..x....."},
        {"0000:0a:00.0", "x.x.x.x."},
        {"gpu01//dev/dri/renderD129", ".y......"},
        {"gpu01/renderD128", "x......."},
        {"/dev/dri/renderD128", "x.x.x.x."},
        {"Radeon RX [7900] XTX", "...y...."},
        {"gpu01,gpu02/x", "xyx....."},
        {"gpu01/x, gpu02/x", "x.x....."},
        {"gpu01/y gpu02\t", ".yxy...."},
        {"gpu01/x\ngpu02/y\n", "x..y...."},
        {"\xef\xbb\xbfgpu01\r\n\r\nrack 1, left\r\n", "xy....xy"},
        {"\"gpu01\",\"gpu02/y\"", "xy.y...."},
        {"gpu01\xc2\xa0gpu02", "xyxy...."},
        {"gpu[01-02]", "xyxy...."},
        {"gpu[02,10]/x,gpu01", "xyx.x..."},
        {"gpu[0]1 gpu[0][2]/y", "xy.y...."},
        {"", "........"},
        {" ,\n", "........"},
    };
    add_fleet(*state);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const gpucap_result *result = excluding(*state, cases[i][0]);
        if (strcmp(marks(*state, result), cases[i][1]) != 0 ||
            gpucap_result_unmatched_exclusion_count(result))
            fail_msg("'%s' excludes %s, and %s names nothing", cases[i][0], marks(*state, result),
                     gpucap_result_unmatched_exclusion(result, 0));
    }
}

static void what_names_nothing_is_reported_and_the_rest_holds(void **state)
{
    add_fleet(*state);
    const gpucap_result *result = excluding(*state, "gpu[02-03],gpu01/z gpu[2-1] gpu1\ngpu[");
    assert_string_equal(marks(*state, result), "..xy....");
    static const char *const unmatched[] = {"gpu03", "gpu01/z", "gpu[2-1]", "gpu1", "gpu["};
    assert_int_equal(gpucap_result_unmatched_exclusion_count(result), COUNT_OF(unmatched));
    for (size_t i = 0; i < COUNT_OF(unmatched); i++)
        assert_string_equal(gpucap_result_unmatched_exclusion(result, i), unmatched[i]);

    result = excluding(*state, "gpu[01-500]");
    assert_int_equal(gpucap_result_unmatched_exclusion_count(result), 497);
    assert_null(gpucap_result_unmatched_exclusion(result, 100));
}

static void a_range_past_the_limit_is_refused(void **state)
{
    add_fleet(*state);
    gpucap_error error;
    gpucap_match_params params = {.exclude = LIST("gpu[0-99999999999][0-99999999999]")};
    assert_null(match_run(fleet_load(*state), compiled(*state, "true"), &params, &error));
    assert_int_equal(error.code, GPUCAP_ERROR_LIMIT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(every_name_list_and_range_is_read),
        FLEET_TEST(what_names_nothing_is_reported_and_the_rest_holds),
        FLEET_TEST(a_range_past_the_limit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
