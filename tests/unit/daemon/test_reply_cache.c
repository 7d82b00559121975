#include "tests/unit/unit.h"

#include <stdio.h>
#include <stdlib.h>

#include "daemon/http/reply_cache.h"

static int set_up(void **state)
{
    *state = reply_cache_new();
    return 0;
}

static int tear_down(void **state)
{
    reply_cache_free(*state);
    return reply_total_size() == 0 ? 0 : -1;
}

static void add(struct reply_cache *cache, uint64_t generation, const char *key, size_t size)
{
    void *zeros = calloc(1, size);
    struct reply *reply = reply_new(MHD_HTTP_OK, &(struct reply_body){.data = zeros, .size = size});
    reply_cache_add(cache, generation, key, reply);
    reply_release(reply);
    free(zeros);
}

static bool has(struct reply_cache *cache, uint64_t generation, const char *key)
{
    struct reply *reply = reply_cache_find(cache, generation, key);
    bool found = reply != NULL;
    reply_release(reply);
    return found;
}

static void a_reply_is_served_until_the_fleet_changes(void **state)
{
    add(*state, 1, "a", 10);
    assert_true(has(*state, 1, "a"));
    assert_false(has(*state, 1, "b"));
    assert_false(has(*state, 2, "a"));
    reply_cache_tend(*state, 2);
    assert_int_equal(reply_total_size(), 0);
}

static void a_slow_reply_from_before_a_change_is_not_kept(void **state)
{
    add(*state, 2, "quick", 10);
    add(*state, 1, "slow", 10);
    assert_false(has(*state, 2, "slow"));
    assert_true(has(*state, 2, "quick"));
}

static void the_oldest_reply_goes_when_there_are_too_many(void **state)
{
    for (int i = 0; i <= REPLY_CACHE_COUNT_LIMIT; i++) {
        char key[16];
        snprintf(key, sizeof key, "%d", i);
        add(*state, 1, key, 1);
    }
    assert_false(has(*state, 1, "0"));
    assert_true(has(*state, 1, "1"));
    assert_int_equal(reply_total_size(), REPLY_CACHE_COUNT_LIMIT);
}

static void the_size_stays_bounded(void **state)
{
    add(*state, 1, "first", REPLY_CACHE_SIZE_LIMIT / 2 + 1);
    add(*state, 1, "second", REPLY_CACHE_SIZE_LIMIT / 2);
    add(*state, 1, "too large", REPLY_CACHE_SIZE_LIMIT + 1);
    assert_true(has(*state, 1, "second"));
    assert_int_equal(reply_total_size(), REPLY_CACHE_SIZE_LIMIT / 2);
}

static void an_unused_cache_gives_its_memory_back(void **state)
{
    add(*state, 1, "large", 2 * REPLY_CACHE_RESTING_SIZE);
    add(*state, 1, "small", 10);
    for (int i = 0; i < 2 * REPLY_CACHE_CALLS_TO_REST; i++) {
        reply_cache_tend(*state, 1);
        assert_true(has(*state, 1, "large"));
    }
    for (int i = 0; i < REPLY_CACHE_CALLS_TO_REST; i++)
        reply_cache_tend(*state, 1);
    assert_int_equal(reply_total_size(), 10);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(a_reply_is_served_until_the_fleet_changes),
        TEST(a_slow_reply_from_before_a_change_is_not_kept),
        TEST(the_oldest_reply_goes_when_there_are_too_many),
        TEST(the_size_stays_bounded),
        TEST(an_unused_cache_gives_its_memory_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
