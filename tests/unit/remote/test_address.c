/* Addresses as people write them. */
#include "tests/unit/unit.h"

#include "client/base/array.h"
#include "client/remote/address.h"

static void every_way_to_write_an_address_gives_one_url(void **state)
{
    static const char *const cases[][2] = {
        {"gpu01", "http://gpu01:7411"},
        {" GPU01.example:80\r", "http://gpu01.example:80"},
        {"10.0.0.7:9000", "http://10.0.0.7:9000"},
        {"::1", "http://[::1]:7411"},
        {"[fd00::7]:9000", "http://[fd00::7]:9000"},
        {"[fe80::1%25eth0]", "http://[fe80::1%25eth0]:7411"},
        {"HTTP://gpu01:7411/", "http://gpu01:7411"},
        {"https://hub.example", "https://hub.example"},
        {"https://hub.example/tools/gpucap//", "https://hub.example/tools/gpucap"},
        {"http://gpu01:7411/v1/snapshot", "http://gpu01:7411"},
        {"http://gpu01:7411/#/match", "http://gpu01:7411"},
    };
    (void)state;
    struct arena *arena = arena_new();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        gpucap_error error;
        const char *url = address_normalize(arena, cases[i][0], &error);
        assert_string_equal(url ? url : error.message, cases[i][1]);
    }
    arena_free(arena);
}

static void a_bad_address_is_refused_without_showing_a_password(void **state)
{
    static const char *const cases[][2] = {
        {"", "is not an address"},
        {"two words", "is not an address"},
        {"gpu01:99999", "is not an address"},
        {"gpu01:port", "is not an address"},
        {"/etc/hosts", "is not an address"},
        {"file:///etc/hosts", "use http:// or https://"},
        {"http://gpu01/?token=secret", "cannot hold a query"},
        {"https://admin:secret@gpu01", "use a token file"},
    };
    (void)state;
    struct arena *arena = arena_new();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        gpucap_error error;
        assert_null(address_normalize(arena, cases[i][0], &error));
        assert_contains(error.message, cases[i][1]);
        assert_null(strstr(error.message, "secret"));
    }
    arena_free(arena);
}

static void only_a_scheme_or_a_port_makes_a_word_an_address(void **state)
{
    (void)state;
    assert_true(address_is_explicit("http://gpu01"));
    assert_true(address_is_explicit("gpu01:7411"));
    assert_false(address_is_explicit("fleet.json"));
    assert_false(address_is_explicit("reports/a:1"));
    assert_false(address_is_explicit("deviceName ~ \"a://b\""));
}

static void a_host_that_only_starts_like_loopback_is_not_loopback(void **state)
{
    (void)state;
    assert_true(address_is_loopback("http://127.0.0.1:7411"));
    assert_true(address_is_loopback("https://localhost/prefix"));
    assert_true(address_is_loopback("http://[::1]:7411"));
    assert_false(address_is_loopback("http://127.0.0.1.example:7411"));
    assert_false(address_is_loopback("http://localhost.example"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_to_write_an_address_gives_one_url),
        cmocka_unit_test(a_bad_address_is_refused_without_showing_a_password),
        cmocka_unit_test(only_a_scheme_or_a_port_makes_a_word_an_address),
        cmocka_unit_test(a_host_that_only_starts_like_loopback_is_not_loopback),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
