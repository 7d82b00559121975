/* Reading a registry at run time, as --registry does. */
#include "tests/unit/unit.h"

#include <stdlib.h>

#include "client/base/array.h"
#include "client/base/file.h"
#include "client/catalog/catalog.h"

#define SMALL_REGISTRY SOURCE_DIR "/tests/fuzz/seeds/registry/small.xml"

static struct arena *arena;
static const char *small_text;

static int set_up(void **state)
{
    (void)state;
    arena = arena_new();
    small_text = file_read_text(arena, SMALL_REGISTRY, REGISTRY_SIZE_LIMIT, NULL);
    return !small_text;
}

static int tear_down(void **state)
{
    (void)state;
    arena_free(arena);
    return 0;
}

static const char *edited(const char *part, const char *replacement)
{
    const char *place = strstr(small_text, part);
    assert_non_null(place);
    return arena_printf(arena, "%.*s%s%s", (int)(place - small_text), small_text, replacement,
                        place + strlen(part));
}

static void a_new_extension_needs_only_a_file(void **state)
{
    (void)state;
    const struct catalog *catalog = catalog_open(SMALL_REGISTRY, NULL);
    const struct catalog_structure *gear =
        catalog_structure(catalog, "VkPhysicalDeviceGearPropertiesKHR");
    assert_int_equal(catalog->registry_version, API_VERSION(1, 0) + 7);
    assert_non_null(catalog_extension(catalog, "vk_demo_gears"));
    assert_string_equal(gear->name, "VkPhysicalDeviceGearPropertiesDEMO");
    assert_int_equal(gear->type, 1000900002);
    assert_int_equal(gear->size, 48);
    assert_int_equal(catalog_member(gear, "gears")->offset, 24);
    assert_int_equal(catalog_member(gear, "gears")->value_size, 8);
    assert_string_equal(catalog_fact(catalog, "pRatios")->components[1], "right");

    assert_int_equal(gear->provider_count, 2);
    assert_int_equal(gear->providers[0].api_version, API_VERSION(1, 2));
    assert_string_equal(gear->providers[1].also_extension, "VK_DEMO_axles");

    uint64_t value = 0;
    assert_true(catalog_enum_value(catalog_enum(catalog, "VkGearFlagsDEMO"), "back", &value));
    assert_string_equal(catalog_enum_text(arena, catalog, "VkGearFlagsDEMO", value), "REVERSE");
    assert_true(catalog_format(catalog, 1)->depth);
    catalog_release(catalog);
}

static void other_apis_and_disabled_extensions_are_left_out(void **state)
{
    (void)state;
    const struct catalog *catalog = catalog_open(SMALL_REGISTRY, NULL);
    assert_null(catalog_fact(catalog, "safetyMargin"));
    assert_null(catalog_extension(catalog, "VK_DEMO_reserved"));
    assert_int_equal(catalog->api_version, API_VERSION(1, 0));
    catalog_release(catalog);
}

static void an_extension_whose_structure_cannot_be_laid_out_stays_unknown(void **state)
{
    (void)state;
    const char *const registries[] = {
        edited("<type>uint8_t</type>", "<type>VkMystery</type>"),
        edited("<type>uint8_t</type>", "<type>VkPhysicalDeviceGearPropertiesDEMO</type>"),
        edited("<name>maxTeeth</name>", "<name>maxTeeth</name>[99999999999]"),
        edited("<name>maxTeeth</name>", "<name>max\"Teeth</name>"),
        edited("<member><type>void</type>* <name>pNext</name></member>", ""),
        edited("values=\"VK_STRUCTURE_TYPE_GEAR_DEMO\"", ""),
    };
    for (size_t i = 0; i < COUNT_OF(registries); i++) {
        const struct catalog *catalog = catalog_parse(registries[i], strlen(registries[i]), NULL);
        assert_null(catalog_structure(catalog, "VkPhysicalDeviceGearPropertiesDEMO"));
        assert_null(catalog_extension(catalog, "VK_DEMO_gears"));
        assert_null(catalog_extension(catalog, "VK_DEMO_packed"));
        catalog_release(catalog);
    }
}

static void a_correction_yields_to_a_newer_registry(void **state)
{
    (void)state;
    const char *newer = edited("name=\"VK_VERSION_1_0\" number=\"1.0\"", "number=\"1.5\"");
    const struct catalog *old_catalog = catalog_open(SMALL_REGISTRY, NULL);
    const struct catalog *new_catalog = catalog_parse(newer, strlen(newer), NULL);
    assert_int_equal(catalog_fact(old_catalog, "residencyAlignedMipSize")->comparison,
                     PB_COMPARISON_SMALLER);
    assert_int_equal(catalog_fact(new_catalog, "residencyAlignedMipSize")->comparison,
                     PB_COMPARISON_LARGER);
    catalog_release(old_catalog);
    catalog_release(new_catalog);
}

static void a_registry_reads_the_same_however_it_was_saved(void **state)
{
    (void)state;
    struct buffer saved[4];
    for (size_t i = 0; i < COUNT_OF(saved); i++)
        saved[i] = (struct buffer){.arena = arena};
    buffer_add_text(&saved[3], edited("\xc2\xa9", "\xa9"));
    buffer_printf(&saved[0], "\xef\xbb\xbf\n  %s", small_text);
    buffer_add_text(&saved[1], "\xff\xfe");
    for (const char *next = small_text; *next; next++) {
        buffer_add(&saved[1], (char[]){(char)(*next & 0x7f), 0}, 2);
        buffer_printf(&saved[2], *next == '\n' ? "\r%c" : "%c", *next);
    }
    for (size_t i = 0; i < COUNT_OF(saved); i++) {
        const struct catalog *catalog = catalog_parse(saved[i].data, saved[i].size, NULL);
        assert_non_null(catalog);
        assert_int_equal(catalog_fact(catalog, "deviceName")->count, 30);
        catalog_release(catalog);
    }
}

static void a_bad_registry_is_refused_with_its_cause(void **state)
{
    (void)state;
    struct buffer deep = {.arena = arena};
    for (int i = 0; i < 100; i++)
        buffer_add_text(&deep, "<a>");
    const char *const cases[][2] = {
        {"", "line 1: no element found"},
        {"{\"profiles\": {}}", "take vk.xml from Vulkan-Headers"},
        {"<html><body>Not Found</body></html>", "does not provide VkPhysicalDeviceProperties"},
        {edited("</tags>", "</tag>"), "line 4: mismatched tag"},
        {edited("limittype=\"range\"", ""), "too old"},
        {"<!DOCTYPE a [<!ENTITY b \"c\">]><a>&b;</a>", "entity declarations"},
        {deep.data, "nested more than 32 deep"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        gpucap_error error;
        assert_null(catalog_parse(cases[i][0], strlen(cases[i][0]), &error));
        assert_contains(error.message, cases[i][1]);
    }
}

static void a_missing_or_oversized_registry_is_named(void **state)
{
    (void)state;
    gpucap_error error;
    assert_null(catalog_open(SOURCE_DIR "/absent.xml", &error));
    assert_contains(error.message, "absent.xml");
    char *huge = calloc(REGISTRY_SIZE_LIMIT + 1, 1);
    const struct catalog *catalog = catalog_parse(huge, REGISTRY_SIZE_LIMIT + 1, &error);
    free(huge);
    assert_null(catalog);
    assert_int_equal(error.code, GPUCAP_ERROR_LIMIT);
}

static void a_catalog_lives_until_its_last_release(void **state)
{
    (void)state;
    const struct catalog *catalog = catalog_retain(catalog_open(SMALL_REGISTRY, NULL));
    catalog_release(catalog);
    assert_string_equal(catalog_fact(catalog, "maxTeeth")->name, "maxTeeth");
    catalog_release(catalog);
    assert_ptr_equal(catalog_open(NULL, NULL), catalog_builtin());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_new_extension_needs_only_a_file),
        cmocka_unit_test(other_apis_and_disabled_extensions_are_left_out),
        cmocka_unit_test(an_extension_whose_structure_cannot_be_laid_out_stays_unknown),
        cmocka_unit_test(a_correction_yields_to_a_newer_registry),
        cmocka_unit_test(a_registry_reads_the_same_however_it_was_saved),
        cmocka_unit_test(a_bad_registry_is_refused_with_its_cause),
        cmocka_unit_test(a_missing_or_oversized_registry_is_named),
        cmocka_unit_test(a_catalog_lives_until_its_last_release),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
