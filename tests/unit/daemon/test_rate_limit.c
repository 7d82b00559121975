#include "tests/unit/unit.h"

#include "daemon/base/rate_limit.h"

enum {
    START = 5000,
    SECOND = 1000
};

static unsigned take_all(struct rate_limit *limit, int64_t now)
{
    unsigned taken = 0;
    while (rate_limit_take(limit, now) == 0)
        taken++;
    return taken;
}

static void a_minute_s_allowance_may_be_used_at_once(void **state)
{
    (void)state;
    assert_int_equal(take_all(&(struct rate_limit){.per_minute = 1}, START), 1);
    assert_int_equal(take_all(&(struct rate_limit){.per_minute = 7}, START), 7);
}

static void a_refusal_says_how_long_to_wait_and_costs_nothing(void **state)
{
    (void)state;
    struct rate_limit limit = {.per_minute = 10};
    take_all(&limit, START);
    assert_int_equal(rate_limit_take(&limit, START), 6);
    assert_int_equal(rate_limit_take(&limit, START + 6 * SECOND - 1), 1);
    assert_int_equal(take_all(&limit, START + 6 * SECOND), 1);
}

static void a_long_pause_saves_up_only_one_minute(void **state)
{
    (void)state;
    struct rate_limit limit = {.per_minute = 10};
    take_all(&limit, START);
    assert_int_equal(take_all(&limit, START + 3600 * SECOND), 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_minute_s_allowance_may_be_used_at_once),
        cmocka_unit_test(a_refusal_says_how_long_to_wait_and_costs_nothing),
        cmocka_unit_test(a_long_pause_saves_up_only_one_minute),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
