/* A device's facts beside their bounds, the list of names, and the built-in requirements. */
#include "tests/unit/reports/device_builder.h"

#include <string.h>

#include "client/audit/builtin_requirements.h"
#include "client/match/requirement.h"
#include "client/report/catalog_listing.h"
#include "client/report/facts.h"

static const PbFactRow *only_fact(const struct view *view, const char *search)
{
    const PbFactList *list = facts_of_view(arena, view, search);
    assert_int_equal(list->n_facts, 1);
    return list->facts[0];
}

static void a_fact_is_shown_with_its_bound_and_its_withdrawal(void **state)
{
    (void)state;
    PbCapabilitySet *set = device_of(4);
    SET(set, "maxComputeWorkGroupSize", 128, 1024, 64);
    SET(set, "nonCoherentAtomSize", 64);
    SET(set, "sparseAddressSpaceSize", UINT64_MAX);
    SET(set, "shaderFloat16", true);
    PbDevice *device = device_with("0", set);
    add_kernel(device, "fp16", PB_KERNEL_STATUS_FAILED, "shaderFloat16");
    const struct view *view = NODE("a", device)->devices->views;

    assert_int_equal(facts_of_view(arena, view, NULL)->n_facts, 5);
    assert_string_equal(only_fact(view, "workgroupsize")->bound, ">= 256, >= 256, >= 64");
    assert_true(only_fact(view, "workgroupsize")->violates);
    assert_string_equal(only_fact(view, "Atom")->bound, "<= 256 and a power of two");
    assert_false(only_fact(view, "Atom")->violates);
    assert_contains(only_fact(view, "sparse")->value, "18446744073709551615");
    assert_string_equal(only_fact(view, "Float16")->withdrawn_by, "fp16");
    assert_int_equal(only_fact(view, "Float16")->area, PB_AREA_FEATURE);
}

static const PbCatalogName *listed(const gpucap_inventory *inventory, const char *name)
{
    const PbCatalogListing *listing = catalog_listing(arena, catalog_builtin(), inventory,
                                                      &(struct catalog_query){.search = name});
    for (size_t i = 0; i < listing->n_names; i++)
        if (strcmp(listing->names[i]->name, name) == 0)
            return listing->names[i];
    return NULL;
}

static void the_listing_gives_each_names_type_direction_and_source(void **state)
{
    (void)state;
    const PbCatalogName *fact = listed(NULL, "maxPushDescriptors");
    assert_int_equal(fact->comparison, PB_COMPARISON_LARGER);
    /* Their order is the registry's. */
    bool core_first = strcmp(fact->providers[0], "Vulkan 1.4") == 0;
    assert_string_equal(fact->providers[core_first], "VK_KHR_push_descriptor");
    assert_string_equal(fact->providers[!core_first], "Vulkan 1.4");
    assert_int_equal(listed(NULL, "VK_KHR_maintenance7")->kind, PB_NAME_KIND_EXTENSION);
    assert_int_equal(listed(NULL, "memory.deviceLocal")->kind, PB_NAME_KIND_DERIVED);
    assert_int_equal(listed(NULL, "verified(fp16)")->kind, PB_NAME_KIND_KERNEL);
    assert_int_equal(listed(NULL, "profile(roadmap-2024-limits)")->kind, PB_NAME_KIND_REQUIREMENT);

    const PbCatalogListing *page = catalog_listing(
        arena, catalog_builtin(), NULL,
        &(struct catalog_query){.search = "ImageColorSample", .kind = PB_NAME_KIND_PROPERTY});
    assert_int_equal(page->n_enums, 1);
    assert_string_equal(page->enums[0]->values[2], "4");
}

static void the_listing_has_what_only_newer_nodes_know(void **state)
{
    (void)state;
    PbMember *member = PB_NEW(arena, PbMember);
    member->name = "maxTeeth";
    member->type = PB_VALUE_TYPE_UNSIGNED;
    member->comparison = PB_COMPARISON_LARGER;
    PB_APPEND(arena, member, unsigned_values, 7);
    PbStructure *structure = PB_NEW(arena, PbStructure);
    structure->name = "VkPhysicalDeviceGearPropertiesDEMO";
    PB_APPEND(arena, structure, members, member);
    PbCapabilitySet *set = device_of(3);
    PB_APPEND(arena, set, properties, structure);
    add_extension(set, "VK_DEMO_gears");

    const gpucap_inventory *inventory = INVENTORY(NODE("a", device_with("0", set)));
    assert_null(listed(NULL, "maxTeeth"));
    assert_int_equal(listed(inventory, "maxTeeth")->comparison, PB_COMPARISON_LARGER);
    assert_non_null(listed(inventory, "VK_DEMO_gears"));
}

static const char *conditions_of(const char *name)
{
    const char **conditions;
    size_t count;
    struct buffer text = {.arena = arena};
    assert_true(builtin_requirement(arena, name, &conditions, &count));
    for (size_t i = 0; i < count; i++)
        buffer_printf(&text, "\n%s\n", conditions[i]);
    return text.data;
}

static void a_built_in_requirement_has_the_limits_of_its_version(void **state)
{
    (void)state;
    const char *oldest = conditions_of("vulkan-1.0-limits");
    assert_contains(oldest, "\nmaxStorageBufferRange >= 134217728\n");
    assert_contains(oldest, "\nnot tessellationShader or maxTessellationPatchSize >= 32\n");
    assert_contains(oldest, "\nrule(maxPerStageResources)\n");
    assert_null(strstr(oldest, "subgroupSize"));
    assert_contains(conditions_of("vulkan-1.1-limits"), "\nmaxPerSetDescriptors >= 1024\n");
    assert_null(strstr(conditions_of("vulkan-1.3-limits"), "maxPushDescriptors"));
    assert_contains(conditions_of("vulkan-1.4-limits"), "\nmaxPushConstantsSize >= 256\n");
    assert_null(strstr(conditions_of("vulkan-1.4-limits"), "maxPushConstantsSize >= 128"));
    assert_contains(conditions_of("roadmap-2024-limits"),
                    "\nmaxPerStageDescriptorSamplers >= 64\n");
    assert_contains(conditions_of("roadmap-2024-limits"), "\nmaxColorAttachments >= 8\n");
    assert_false(
        builtin_requirement(arena, "vulkan-2.0-limits", &(const char **){0}, &(size_t){0}));
}

static void every_built_in_requirement_compiles(void **state)
{
    (void)state;
    for (size_t i = 0; builtin_requirement_name(i); i++) {
        gpucap_error error;
        const char *text = arena_printf(arena, "profile(%s)", builtin_requirement_name(i));
        gpucap_requirement *requirement = gpucap_requirement_parse(text, &error);
        if (!requirement)
            fail_msg("%s: %s", text, error.message);
        gpucap_requirement_free(requirement);
    }
    for (size_t i = 0; builtin_rule_name(i); i++)
        for (size_t j = 0; j < i; j++)
            assert_string_not_equal(builtin_rule_name(i), builtin_rule_name(j));
}

static void a_rule_is_unknown_until_all_its_facts_are_recorded(void **state)
{
    (void)state;
    size_t rule = 0;
    while (strcmp(builtin_rule_name(rule), "lineWidthRange") != 0)
        rule++;
    PbCapabilitySet *set = device_of(0);
    SET(set, "lineWidthRange", 1, 7.5);
    assert_int_equal(builtin_rule_check(rule, finish(set), NULL, NULL), GPUCAP_UNKNOWN);
    SET(set, "wideLines", false);
    assert_int_equal(builtin_rule_check(rule, finish(set), NULL, NULL), GPUCAP_YES);
    SET(set, "wideLines", true);
    assert_int_equal(builtin_rule_check(rule, finish(set), NULL, NULL), GPUCAP_UNKNOWN);
    SET(set, "lineWidthGranularity", 0.5);
    assert_int_equal(builtin_rule_check(rule, finish(set), NULL, NULL), GPUCAP_YES);

    SET(set, "lineWidthGranularity", 0.25);
    struct buffer wanted = {.arena = arena};
    struct buffer found = {.arena = arena};
    assert_int_equal(builtin_rule_check(rule, finish(set), &wanted, &found), GPUCAP_NO);
    assert_string_equal(wanted.data, ">= 7.75");
    assert_string_equal(found.data, "7.5");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fact_is_shown_with_its_bound_and_its_withdrawal),
        cmocka_unit_test(the_listing_gives_each_names_type_direction_and_source),
        cmocka_unit_test(the_listing_has_what_only_newer_nodes_know),
        cmocka_unit_test(a_built_in_requirement_has_the_limits_of_its_version),
        cmocka_unit_test(every_built_in_requirement_compiles),
        cmocka_unit_test(a_rule_is_unknown_until_all_its_facts_are_recorded),
    };
    return cmocka_run_group_tests(tests, builder_set_up, builder_tear_down);
}
