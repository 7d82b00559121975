/* The rules for a daemon beyond loopback, which the integration tests never start. */
#include "tests/unit/unit.h"

#include "daemon/http/access.h"

static unsigned status_of(const struct settings *settings, struct credentials credentials,
                          enum access_level needed)
{
    struct access_policy policy;
    assert_true(access_policy_open(&policy, settings, false, NULL));
    const char *reason;
    unsigned status = access_check(&policy, &credentials, needed, &reason);
    access_policy_close(&policy);
    return status;
}

static void anonymous_clients_read_under_any_name_and_change_nothing(void **state)
{
    (void)state;
    const struct settings settings = {.listen = ":7411", .allow_anonymous = true};
    struct credentials client = {.host = "gpu01:7411"};
    assert_int_equal(status_of(&settings, client, ACCESS_READ), 0);
    assert_int_equal(status_of(&settings, client, ACCESS_ADMIN), 403);
    client.origin = "https://other.example";
    assert_int_equal(status_of(&settings, client, ACCESS_READ), 403);
}

static void allowed_hosts_bind_everything_but_health_checks(void **state)
{
    (void)state;
    const char *names[] = {"hub.example"};
    const struct settings settings = {
        .listen = ":7411", .allow_anonymous = true, .allowed_hosts = {names, 1}};
    const struct credentials by_name = {.host = "HUB.example:7411"};
    const struct credentials by_address = {.host = "192.0.2.7:7411"};
    assert_int_equal(status_of(&settings, by_name, ACCESS_READ), 0);
    assert_int_equal(status_of(&settings, by_address, ACCESS_READ), 403);
    assert_int_equal(status_of(&settings, by_address, ACCESS_OPEN), 0);
}

static void another_site_cannot_use_the_browser_s_certificate(void **state)
{
    (void)state;
    const struct settings settings = {.listen = ":7411", .tls_client_ca = "authority.pem"};
    struct credentials browser = {.host = "hub.example", .certificate = ACCESS_ADMIN};
    assert_int_equal(status_of(&settings, browser, ACCESS_ADMIN), 0);
    browser.fetch_site = "cross-site";
    assert_int_equal(status_of(&settings, browser, ACCESS_ADMIN), 403);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(anonymous_clients_read_under_any_name_and_change_nothing),
        cmocka_unit_test(allowed_hosts_bind_everything_but_health_checks),
        cmocka_unit_test(another_site_cannot_use_the_browser_s_certificate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
