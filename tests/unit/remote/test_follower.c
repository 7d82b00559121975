/* The follower, fed with replies as a daemon would send them. */
#include "tests/unit/unit.h"

#include <stdlib.h>

#include "client/remote/follower.h"

struct bench {
    struct arena *arena;
    struct pool *pool;
    struct follower follower;
    ProtobufCBinaryData set;
    uint8_t hash[HASH_SIZE];
    struct fleet_changes changes;
    gpucap_error error;
    char path[FOLLOWER_PATH_SIZE];
};

static int set_up(void **state)
{
    struct bench *bench = calloc(1, sizeof *bench);
    bench->arena = arena_new();
    bench->follower.pool = bench->pool = pool_new(catalog_builtin());
    PbCapabilitySet *set = PB_NEW(bench->arena, PbCapabilitySet);
    PB_APPEND(bench->arena, set, recorded, PB_PART_EXTENSIONS);
    bench->set = message_pack(bench->arena, set);
    capability_hash(bench->set.data, bench->set.len, bench->hash);
    *state = bench;
    return 0;
}

static int tear_down(void **state)
{
    struct bench *bench = *state;
    arena_free(bench->changes.arena);
    follower_reset(&bench->follower);
    pool_free(bench->pool);
    arena_free(bench->arena);
    free(bench);
    return 0;
}

static PbFleetUpdate *page(struct bench *bench, const char *cursor, bool reset, bool more)
{
    PbFleetUpdate *update = PB_NEW(bench->arena, PbFleetUpdate);
    update->cursor = (char *)cursor;
    update->reset = reset;
    update->more = more;
    return update;
}

static PbFleetUpdate *with_node(struct bench *bench, PbFleetUpdate *update, const char *name)
{
    PbDriverView *view = PB_NEW(bench->arena, PbDriverView);
    view->capability_hash = (ProtobufCBinaryData){HASH_SIZE, bench->hash};
    view->health = PB_HEALTH_PASSED;
    PbDevice *device = PB_NEW(bench->arena, PbDevice);
    device->id = "gpu0";
    PB_APPEND(bench->arena, device, views, view);
    PbNode *node = PB_NEW(bench->arena, PbNode);
    node->name = (char *)name;
    node->state = PB_NODE_STATE_OK;
    PB_APPEND(bench->arena, node, devices, device);
    PB_APPEND(bench->arena, update, nodes, node);
    return update;
}

static PbNodeAge *age(struct bench *bench, const char *name, uint64_t milliseconds)
{
    PbNodeAge *entry = PB_NEW(bench->arena, PbNodeAge);
    entry->name = (char *)name;
    entry->probe_age_ms = milliseconds;
    return entry;
}

static enum follower_step feed_bytes(struct bench *bench, const void *data, size_t size)
{
    arena_free(bench->changes.arena);
    bench->changes = (struct fleet_changes){0};
    return follower_take(&bench->follower, data, size, &bench->changes, &bench->error);
}

static enum follower_step feed(struct bench *bench, const PbFleetUpdate *update)
{
    ProtobufCBinaryData packed = message_pack(bench->arena, update);
    return feed_bytes(bench, packed.data, packed.len);
}

static const char *next_path(struct bench *bench, unsigned wait_ms)
{
    follower_path(&bench->follower, wait_ms, bench->path);
    return bench->path;
}

/* Leaves the follower at the cursor "1", and the set in the pool. */
static void first_round(struct bench *bench)
{
    assert_int_equal(feed(bench, with_node(bench, page(bench, "1", true, false), "a")),
                     FOLLOWER_FETCH);
    assert_int_equal(feed_bytes(bench, bench->set.data, bench->set.len), FOLLOWER_DONE);
}

static void a_capability_set_is_fetched_only_while_the_pool_lacks_it(void **state)
{
    struct bench *bench = *state;
    assert_string_equal(next_path(bench, 5000), "/v1/fleet");
    PbFleetUpdate *update = with_node(bench, page(bench, "1", true, false), "a");
    assert_int_equal(feed(bench, with_node(bench, update, "b")), FOLLOWER_FETCH);
    char hash[HASH_TEXT_SIZE];
    text_hex(hash, bench->hash, HASH_SIZE);
    assert_string_equal(next_path(bench, 5000),
                        arena_printf(bench->arena, "/v1/capability-sets/%s", hash));
    assert_int_equal(feed_bytes(bench, bench->set.data, bench->set.len), FOLLOWER_DONE);
    assert_true(bench->changes.reset);
    assert_int_equal(bench->changes.count, 2);

    assert_int_equal(feed(bench, with_node(bench, page(bench, "2", false, false), "c")),
                     FOLLOWER_DONE);
    assert_false(bench->changes.reset);
    assert_string_equal(bench->changes.news[0].node->name, "c");
}

static void a_set_with_another_hash_is_refused_and_the_round_starts_again(void **state)
{
    struct bench *bench = *state;
    feed(bench, with_node(bench, page(bench, "1", true, false), "a"));
    assert_int_equal(feed_bytes(bench, "", 0), FOLLOWER_FAILED);
    assert_contains(bench->error.message, "hash");
    assert_string_equal(next_path(bench, 0), "/v1/fleet");
}

static void pages_are_handed_over_together_and_the_last_word_counts(void **state)
{
    struct bench *bench = *state;
    first_round(bench);
    PbFleetUpdate *first = with_node(bench, page(bench, "2", false, true), "b");
    PB_APPEND(bench->arena, first, removed, age(bench, "a", 0));
    assert_int_equal(feed(bench, first), FOLLOWER_FETCH);
    assert_string_equal(next_path(bench, 5000), "/v1/fleet?since=2");
    PbFleetUpdate *second = with_node(bench, page(bench, "3", false, false), "a");
    PB_APPEND(bench->arena, second, removed, age(bench, "b", 0));
    assert_int_equal(feed(bench, second), FOLLOWER_DONE);

    const struct node_news *news = bench->changes.news;
    assert_int_equal(bench->changes.count, 2);
    assert_string_equal(news[0].name, "a");
    assert_true(news[0].node && !news[0].removed);
    assert_true(!news[1].node && news[1].removed);
}

static void an_abandoned_round_is_asked_for_again(void **state)
{
    struct bench *bench = *state;
    first_round(bench);
    assert_int_equal(feed(bench, page(bench, "2", false, true)), FOLLOWER_FETCH);
    follower_abandon(&bench->follower);
    assert_string_equal(next_path(bench, 0), "/v1/fleet?since=1");
}

static void a_reset_drops_the_pages_before_it(void **state)
{
    struct bench *bench = *state;
    first_round(bench);
    feed(bench, with_node(bench, page(bench, "2", false, true), "old"));
    assert_int_equal(feed(bench, with_node(bench, page(bench, "3", true, false), "new")),
                     FOLLOWER_DONE);
    assert_true(bench->changes.reset);
    assert_int_equal(bench->changes.count, 1);
    assert_string_equal(bench->changes.news[0].name, "new");
}

static void an_unchanged_node_gives_its_age_and_a_huge_age_stays_positive(void **state)
{
    struct bench *bench = *state;
    first_round(bench);
    PbFleetUpdate *update = page(bench, "1", false, false);
    PB_APPEND(bench->arena, update, ages, age(bench, "a", 90000));
    PB_APPEND(bench->arena, update, ages, age(bench, "b", UINT64_MAX));
    assert_int_equal(feed(bench, update), FOLLOWER_DONE);
    const struct node_news *news = bench->changes.news;
    assert_true(news[0].has_age && !news[0].node && !news[0].removed);
    assert_in_range(news[0].probe_age_ms, 90000, 150000);
    assert_true(news[1].probe_age_ms > INT32_MAX);
}

static void a_cursor_stays_one_parameter_whatever_it_holds(void **state)
{
    struct bench *bench = *state;
    assert_int_equal(feed(bench, page(bench, "a&b=c d\r\n", true, false)), FOLLOWER_DONE);
    assert_string_equal(next_path(bench, 1250), "/v1/fleet?since=a%26b%3Dc%20d%0D%0A&wait=1.250");
}

static void what_is_no_update_never_empties_the_fleet(void **state)
{
    struct bench *bench = *state;
    first_round(bench);
    assert_int_equal(feed_bytes(bench, "", 0), FOLLOWER_FAILED);
    assert_int_equal(feed_bytes(bench, "<html>", 6), FOLLOWER_FAILED);
    assert_contains(bench->error.message, "is this a gpucap daemon?");
    assert_string_equal(next_path(bench, 0), "/v1/fleet?since=1");
}

static void pages_without_end_are_refused(void **state)
{
    struct bench *bench = *state;
    assert_int_equal(feed(bench, page(bench, "1", true, true)), FOLLOWER_FETCH);
    assert_int_equal(feed(bench, page(bench, "1", false, true)), FOLLOWER_FAILED);
    unsigned pages = 0;
    while (feed(bench, page(bench, pages % 2 ? "odd" : "even", false, true)) == FOLLOWER_FETCH)
        pages++;
    assert_int_equal(pages, FOLLOWER_PAGE_LIMIT);
    assert_int_equal(bench->error.code, GPUCAP_ERROR_LIMIT);
}

#define FOLLOWER_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOLLOWER_TEST(a_capability_set_is_fetched_only_while_the_pool_lacks_it),
        FOLLOWER_TEST(a_set_with_another_hash_is_refused_and_the_round_starts_again),
        FOLLOWER_TEST(pages_are_handed_over_together_and_the_last_word_counts),
        FOLLOWER_TEST(an_abandoned_round_is_asked_for_again),
        FOLLOWER_TEST(a_reset_drops_the_pages_before_it),
        FOLLOWER_TEST(an_unchanged_node_gives_its_age_and_a_huge_age_stays_positive),
        FOLLOWER_TEST(a_cursor_stays_one_parameter_whatever_it_holds),
        FOLLOWER_TEST(what_is_no_update_never_empties_the_fleet),
        FOLLOWER_TEST(pages_without_end_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
