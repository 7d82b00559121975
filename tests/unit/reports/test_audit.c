/* What the audit finds, and what it leaves alone. */
#include "tests/unit/reports/device_builder.h"

#include "client/audit/audit.h"

/* Each finding as "limit: value, bound", a line each. */
static const char *findings(PbCapabilitySet *set)
{
    const PbDeviceAudit *audit = audit_set(arena, finish(set));
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < audit->n_findings; i++)
        buffer_printf(&text, "%s%s: %s, %s", i ? "\n" : "", audit->findings[i]->limit,
                      audit->findings[i]->value, audit->findings[i]->bound);
    return buffer_text(&text);
}

static void a_value_that_is_missing_is_no_finding(void **state)
{
    (void)state;
    const PbDeviceAudit *audit = audit_set(arena, finish(device_of(4)));
    assert_int_equal(audit->finding_count, 0);
    assert_int_equal(audit->checked, 0);
    assert_true(audit->unchecked > 100);
    assert_string_equal(findings(PB_NEW(arena, PbCapabilitySet)), "");
}

static void a_device_is_held_to_its_own_version(void **state)
{
    (void)state;
    static const char *const expected[] = {"", "maxPushConstantsSize: 128, >= 256"};
    for (uint32_t minor = 3; minor <= 4; minor++) {
        PbCapabilitySet *set = device_of(minor);
        SET(set, "maxPushConstantsSize", 128);
        assert_string_equal(findings(set), expected[minor - 3]);
    }
    PbCapabilitySet *set = device_of(4);
    SET(set, "maxPushConstantsSize", 64);
    assert_string_equal(findings(set), "maxPushConstantsSize: 64, >= 256");
}

static void each_kind_of_bound_is_met_at_its_edge_and_broken_past_it(void **state)
{
    (void)state;
    static const struct {
        const char *fact;
        long double good, bad;
        const char *finding;
    } rows[] = {
        {"maxStorageBufferRange", 134217728, 134217727, "134217727, >= 134217728"},
        {"minUniformBufferOffsetAlignment", 256, 512, "512, <= 256"},
        {"minMemoryMapAlignment", 64, 32, "32, >= 64"},
        {"nonCoherentAtomSize", 64, 96, "96, a power of two"},
        {"minTexelOffset", -8, -7, "-7, <= -8"},
        {"maxSamplerLodBias", 2, 1.5, "1.5, >= 2"},
        {"framebufferColorSampleCounts", 5, 3, "1|2, has 1|4"},
        {"supportedStencilResolveModes", 1, 3, "SAMPLE_ZERO|AVERAGE, lacks AVERAGE"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        PbCapabilitySet *set = device_of(2);
        SET(set, rows[i].fact, rows[i].good);
        assert_string_equal(findings(set), "");
        SET(set, rows[i].fact, rows[i].bad);
        assert_string_equal(findings(set),
                            arena_printf(arena, "%s: %s", rows[i].fact, rows[i].finding));
    }
}

static void a_bound_that_depends_on_a_feature_follows_it(void **state)
{
    (void)state;
    PbCapabilitySet *set = device_of(0);
    SET(set, "maxViewports", 1);
    assert_string_equal(findings(set), "");
    SET(set, "multiViewport", false);
    assert_string_equal(findings(set), "");
    SET(set, "multiViewport", true);
    assert_string_equal(findings(set), "maxViewports: 1, >= 16");
    assert_string_equal(audit_set(arena, finish(set))->findings[0]->reason,
                        "Vulkan 1.0 with multiViewport");
}

static void the_footnotes_apply(void **state)
{
    (void)state;
    PbCapabilitySet *stages = device_of(0);
    SET(stages, "maxDescriptorSetSamplers", 48);
    SET(stages, "tessellationShader", false);
    SET(stages, "geometryShader", false);
    assert_string_equal(findings(stages), "");
    SET(stages, "tessellationShader", true);
    assert_string_equal(findings(stages), "maxDescriptorSetSamplers: 48, >= 80");

    PbCapabilitySet *points = device_of(0);
    SET(points, "largePoints", true);
    SET(points, "pointSizeRange", 1, 63.9);
    SET(points, "pointSizeGranularity", 0.1);
    assert_string_equal(findings(points), "");
    SET(points, "pointSizeGranularity", 0.0625);
    assert_string_equal(findings(points), "pointSizeRange[1]: 63.9, >= 63.9375");

    PbCapabilitySet *viewports = device_of(0);
    SET(viewports, "maxViewportDimensions", 4096, 16384);
    SET(viewports, "viewportBoundsRange", -16384, 32767);
    assert_string_equal(findings(viewports), "viewportBoundsRange[0]: -16384, <= -32768");

    PbCapabilitySet *portable = device_of(0);
    SET(portable, "maxVertexInputBindings", 8);
    assert_string_equal(findings(portable), "maxVertexInputBindings: 8, >= 16");
    add_extension(portable, "VK_KHR_portability_subset");
    assert_string_equal(findings(portable), "");

    PbCapabilitySet *indexing = device_of(1);
    add_extension(indexing, "VK_EXT_descriptor_indexing");
    SET(indexing, "maxPerStageDescriptorSamplers", 600000);
    SET(indexing, "maxPerStageDescriptorUpdateAfterBindSamplers", 500000);
    assert_string_equal(findings(indexing),
                        "maxPerStageDescriptorUpdateAfterBindSamplers: 500000, >= 600000");
}

static void the_maintenance7_total_covers_both_kinds_without_overflow(void **state)
{
    (void)state;
    PbCapabilitySet *set = device_of(3);
    SET(set, "maintenance7", true);
    SET(set, "maxDescriptorSetUniformBuffersDynamic", UINT32_MAX);
    SET(set, "maxDescriptorSetStorageBuffersDynamic", 8);
    SET(set, "maxDescriptorSetTotalBuffersDynamic", 16);
    assert_string_equal(findings(set), "");
    add_extension(set, "VK_KHR_maintenance7");
    assert_string_equal(findings(set), "maxDescriptorSetTotalBuffersDynamic: 16, >= 4294967303");
    SET(set, "maxDescriptorSetUniformBuffersDynamic", 8);
    assert_string_equal(findings(set), "");
}

static void a_value_given_twice_is_a_finding_only_if_both_break_the_bound(void **state)
{
    (void)state;
    PbCapabilitySet *set = device_of(2);
    SET(set, "maxPerSetDescriptors", 512);
    SET(set, "VkPhysicalDeviceVulkan11Properties.maxPerSetDescriptors", 1024);
    assert_string_equal(findings(set), "");
    SET(set, "VkPhysicalDeviceVulkan11Properties.maxPerSetDescriptors", 700);
    assert_string_equal(findings(set), "maxPerSetDescriptors: 512 or 700, >= 1024");
}

static PbCapabilitySet *image_device(void)
{
    PbCapabilitySet *set = device_of(2);
    SET(set, "maxImageDimension2D", 4096);
    SET(set, "maxImageArrayLayers", 256);
    SET(set, "sampledImageColorSampleCounts", 0x5);
    SET(set, "sampledImageIntegerSampleCounts", 0x1);
    add_format(set, RGBA8_UNORM, 0x81);
    add_format(set, R8_UINT, 0x81);
    add_format(set, R8_UNORM, 0x1);
    return set;
}

static void each_image_invariant_is_checked(void **state)
{
    (void)state;
    static const struct {
        size_t offset;
        uint32_t value;
        const char *finding;
    } rows[] = {
        {offsetof(PbImageLimits, max_height), 4095, "maxExtent.height: 4095, >= 4096"},
        {offsetof(PbImageLimits, max_depth), 2, "maxExtent.depth: 2, == 1"},
        {offsetof(PbImageLimits, max_mip_levels), 1, "maxMipLevels: 1, == 13"},
        {offsetof(PbImageLimits, max_mip_levels), 14, "maxMipLevels: 14, == 13"},
        {offsetof(PbImageLimits, max_array_layers), 1, "maxArrayLayers: 1, >= 256"},
        {offsetof(PbImageLimits, sample_counts), 0x3, "sampleCounts: 1|2, has 1|4"},
        {offsetof(PbImageLimits, max_resource_size), 7, "maxResourceSize: 7, >= 2147483648"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        PbCapabilitySet *set = image_device();
        PbImageSupport *image = add_image(set, RGBA8_UNORM, SAMPLED);
        assert_string_equal(findings(set), "");
        memcpy((char *)image->limits + rows[i].offset, &rows[i].value, sizeof rows[i].value);
        assert_string_equal(
            findings(set),
            arena_printf(arena, "image(R8G8B8A8_UNORM, 2D, OPTIMAL, SAMPLED).%s", rows[i].finding));
    }
}

static void the_specifications_exceptions_for_images_are_no_findings(void **state)
{
    (void)state;
    PbCapabilitySet *set = image_device();
    PbImageSupport *linear = add_image(set, RGBA8_UNORM, SAMPLED);
    linear->tiling = 1;
    linear->limits->max_mip_levels = linear->limits->max_array_layers = 1;
    linear->limits->sample_counts = 1;
    add_image(set, NV12, SAMPLED)->limits = linear->limits;
    add_image(set, R8_UINT, SAMPLED)->limits->sample_counts = 1;
    assert_string_equal(findings(set), "");

    add_image(set, R8_UNORM, SAMPLED);
    assert_string_equal(findings(set),
                        "image(R8_UNORM, 2D, OPTIMAL, SAMPLED).sampleCounts: 1|4, == 1");
}

static void fewer_usages_may_not_be_more_limited(void **state)
{
    (void)state;
    PbCapabilitySet *set = image_device();
    add_image(set, RGBA8_UNORM, SAMPLED | STORAGE)->limits->max_array_layers = 512;
    add_image(set, RGBA8_UNORM, SAMPLED);
    add_image(set, RGBA8_UNORM, STORAGE)->supported = false;
    assert_string_equal(findings(set),
                        "image(R8G8B8A8_UNORM, 2D, OPTIMAL, SAMPLED).maxArrayLayers: 256, >= 512\n"
                        "image(R8G8B8A8_UNORM, 2D, OPTIMAL, STORAGE).supported: false, true");
}

static void a_fault_that_many_formats_share_is_listed_once(void **state)
{
    (void)state;
    PbCapabilitySet *set = image_device();
    PbImageSupport *image = add_image(set, RGBA8_UNORM, SAMPLED);
    PB_APPEND(arena, image, formats, R8_UINT);
    PB_APPEND(arena, image, usages, COLOR_ATTACHMENT);
    image->limits->max_mip_levels = 12;
    const PbDeviceAudit *audit = audit_set(arena, finish(set));
    assert_int_equal(audit->finding_count, 1);
    assert_int_equal(audit->findings[0]->alike, 3);
}

static void a_handle_type_must_be_compatible_with_itself(void **state)
{
    (void)state;
    PbCapabilitySet *set = image_device();
    PbExternalMemory *memory = PB_NEW(arena, PbExternalMemory);
    memory->features = 0x6;
    memory->compatible_types = 0x1;
    PbImageSupport *image = add_image(set, RGBA8_UNORM, SAMPLED);
    image->handle_type = 0x1;
    image->limits->external = memory;
    PbExternalBuffer *buffer = PB_NEW(arena, PbExternalBuffer);
    buffer->handle_type = 0x1;
    buffer->usage = 0x20;
    buffer->memory = memory;
    PB_APPEND(arena, set, external_buffers, buffer);
    assert_string_equal(findings(set), "");

    image->handle_type = buffer->handle_type = 0x200;
    assert_contains(findings(set), "external.image(DMA_BUF, R8G8B8A8_UNORM, 2D, OPTIMAL, SAMPLED)"
                                   ".compatibleTypes: OPAQUE_FD, has DMA_BUF\n");
    assert_contains(findings(set), "external.buffer(DMA_BUF, STORAGE_BUFFER).compatibleTypes");
    buffer->handle_type = 0x80;
    memory->features = 0x5;
    assert_contains(findings(set), "DEDICATED_ONLY|IMPORTABLE, lacks DEDICATED_ONLY");

    PbExternalFence *fence = PB_NEW(arena, PbExternalFence);
    fence->handle_type = fence->features = 0x1;
    PB_APPEND(arena, set, external_fences, fence);
    assert_contains(findings(set), "external.fence(OPAQUE_FD).compatibleTypes: 0");
}

static void multisample_grids_agree_with_the_sample_location_limits(void **state)
{
    (void)state;
    PbCapabilitySet *set = device_of(1);
    add_extension(set, "VK_EXT_sample_locations");
    SET(set, "sampleLocationSampleCounts", 0x4);
    SET(set, "maxSampleLocationGridSize", 2, 2);
    for (uint32_t samples = 4; samples <= 8; samples *= 2) {
        PbMultisampleGrid *grid = PB_NEW(arena, PbMultisampleGrid);
        grid->samples = samples;
        grid->width = 2;
        PB_APPEND(arena, set, multisample_grids, grid);
    }
    assert_string_equal(findings(set), "multisample(4).height: 0, >= 2\n"
                                       "multisample(8).width: 2, == 0");
}

static void a_fleets_audit_is_filtered_and_paged(void **state)
{
    (void)state;
    PbCapabilitySet *bad = device_of(0);
    SET(bad, "maxColorAttachments", 1);
    const gpucap_inventory *inventory =
        INVENTORY(NODE("a", device_with("0", device_of(0)), device_with("1", bad)),
                  NODE("b", device_with("0", bad), device_with("1", bad)));
    const PbAudit *page = audit_inventory(
        arena, inventory, &(struct audit_query){.findings_only = true, .offset = 1, .limit = 1});
    assert_int_equal(page->total, 3);
    assert_int_equal(page->finding_count, 3);
    assert_int_equal(page->next_offset, 2);
    assert_string_equal(page->devices[0]->node, "b");

    const PbAudit *one =
        audit_inventory(arena, inventory, &(struct audit_query){.node = "a", .device = "0"});
    assert_int_equal(one->n_devices, 1);
    assert_int_equal(one->devices_with_findings, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_that_is_missing_is_no_finding),
        cmocka_unit_test(a_device_is_held_to_its_own_version),
        cmocka_unit_test(each_kind_of_bound_is_met_at_its_edge_and_broken_past_it),
        cmocka_unit_test(a_bound_that_depends_on_a_feature_follows_it),
        cmocka_unit_test(the_footnotes_apply),
        cmocka_unit_test(the_maintenance7_total_covers_both_kinds_without_overflow),
        cmocka_unit_test(a_value_given_twice_is_a_finding_only_if_both_break_the_bound),
        cmocka_unit_test(each_image_invariant_is_checked),
        cmocka_unit_test(the_specifications_exceptions_for_images_are_no_findings),
        cmocka_unit_test(fewer_usages_may_not_be_more_limited),
        cmocka_unit_test(a_fault_that_many_formats_share_is_listed_once),
        cmocka_unit_test(a_handle_type_must_be_compatible_with_itself),
        cmocka_unit_test(multisample_grids_agree_with_the_sample_location_limits),
        cmocka_unit_test(a_fleets_audit_is_filtered_and_paged),
    };
    return cmocka_run_group_tests(tests, builder_set_up, builder_tear_down);
}
