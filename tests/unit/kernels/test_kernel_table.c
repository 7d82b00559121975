#include "tests/unit/unit.h"

#include "client/base/text.h"
#include "client/catalog/catalog.h"
#include "daemon/probe/kernels/kernel.h"

static bool is_known(const PbWithdrawal *withdrawal)
{
    static const char *const tables[] = {
        "format",         "image",
        "queue",          "external.buffer",
        "external.image", "external.semaphore",
        "timeDomains",    "timestampValidBits",
    };
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        if (strcmp(withdrawal->name, tables[i]) == 0)
            return true;
    }
#define KERNEL(name, basic)
#define MEASUREMENT(measurement, unit)                                                             \
    if (strcmp(withdrawal->name, "measured." #measurement) == 0)                                   \
        return true;
#include "client/snapshot/kernels.def"
    if (text_starts_with(withdrawal->name, "VK_"))
        return catalog_extension(catalog_builtin(), withdrawal->name) != NULL;
    const struct catalog_fact *fact = catalog_fact(catalog_builtin(), withdrawal->name);
    /* The matcher knows a fact by these two names, not by its aliases. */
    if (!fact ||
        (strcmp(fact->name, withdrawal->name) != 0 && strcmp(fact->member, withdrawal->name) != 0))
        return false;
    return !withdrawal->bits || fact->type == PB_VALUE_TYPE_FLAGS;
}

static void every_failure_costs_the_device_or_claims_that_exist(void **state)
{
    (void)state;
    struct arena *arena = arena_new();
    for (size_t i = 0; i < suite_kernel_count(); i++) {
        const PbKernelResult *result = suite_failure(arena, i, "crashed");
        assert_int_equal(result->status, PB_KERNEL_STATUS_FAILED);
        assert_true(result->basic || result->n_withdrawals > 0);
        for (size_t j = 0; j < result->n_withdrawals; j++) {
            if (!is_known(result->withdrawals[j]))
                fail_msg("%s withdraws '%s'", result->name, result->withdrawals[j]->name);
        }
    }
    arena_free(arena);
}

static void a_pattern_and_its_complement_set_every_bit_both_ways(void **state)
{
    (void)state;
    for (uint32_t i = 0; i < 1000; i++)
        assert_int_equal(pattern_word(i, 7 * i) ^ pattern_word(~i, 7 * i), UINT32_MAX);
}

static void device_data_avoids_host_memory_and_staging_avoids_the_device(void **state)
{
    (void)state;
    enum {
        LOCAL = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT,
        HOST = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
        CACHED = VK_MEMORY_PROPERTY_HOST_CACHED_BIT,
        SPECIAL = VK_MEMORY_PROPERTY_DEVICE_COHERENT_BIT_AMD,
    };
    const VkMemoryPropertyFlags flags[] = {0,    LOCAL | SPECIAL, LOCAL | HOST, LOCAL,
                                           HOST, HOST | CACHED};
    struct offer offer = {.memory.memoryTypeCount = COUNT_OF(flags)};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        offer.memory.memoryTypes[i].propertyFlags = flags[i];

    const uint32_t expected[] = {[PLACE_DEVICE] = 3, [PLACE_UPLOAD] = 4, [PLACE_READBACK] = 5};
    uint32_t type = 0;
    for (size_t place = 0; place < COUNT_OF(expected); place++) {
        assert_true(memory_choose_type(&offer, UINT32_MAX, (enum place)place, &type));
        assert_int_equal(type, expected[place]);
    }
    assert_false(memory_choose_type(&offer, 1U << 3, PLACE_UPLOAD, &type));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_failure_costs_the_device_or_claims_that_exist),
        cmocka_unit_test(a_pattern_and_its_complement_set_every_bit_both_ways),
        cmocka_unit_test(device_data_avoids_host_memory_and_staging_avoids_the_device),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
