/* What users can name in the built-in catalog. */
#include "tests/unit/unit.h"

#include "client/base/array.h"
#include "client/catalog/catalog.h"

static const struct catalog_fact *fact(const char *name)
{
    const struct catalog_fact *found = catalog_fact(catalog_builtin(), name);
    if (!found)
        fail_msg("no fact %s", name);
    return found;
}

static void a_promoted_member_is_one_fact_in_every_structure(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {
        {"shaderFloat16", "VkPhysicalDeviceVulkan12Features.shaderFloat16"},
        {"shaderFloat16", "VkPhysicalDeviceFloat16Int8FeaturesKHR.shaderFloat16"},
        {"subgroupSupportedStages", "VkPhysicalDeviceSubgroupProperties.supportedStages"},
        {"subgroupSupportedOperations", "supportedOperations"},
        {"maxVertexAttribDivisor", "VertexAttributeDivisorPropertiesEXT.maxVertexAttribDivisor"},
        {"maxPushDescriptors", "Vulkan14Properties.maxPushDescriptors"},
        {"bresenhamLines", "LineRasterizationFeaturesKHR.bresenhamLines"},
        {"maxImageDimension2D", "MAXIMAGEDIMENSION2D"},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        assert_ptr_equal(fact(pairs[i][0]), fact(pairs[i][1]));
        assert_string_equal(fact(pairs[i][1])->name, pairs[i][0]);
    }
}

static void a_reused_name_goes_to_the_most_standard_fact(void **state)
{
    (void)state;
    static const char *const rows[][3] = {
        {"bufferDeviceAddress", "VkPhysicalDeviceBufferDeviceAddressFeatures",
         "VkPhysicalDeviceBufferDeviceAddressFeaturesEXT.bufferDeviceAddress"},
        {"meshShader", "VkPhysicalDeviceMeshShaderFeaturesEXT",
         "VkPhysicalDeviceMeshShaderFeaturesNV.meshShader"},
        {"cooperativeMatrix", "VkPhysicalDeviceCooperativeMatrixFeaturesKHR",
         "VkPhysicalDeviceCooperativeMatrixFeaturesNV.cooperativeMatrix"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_string_equal(fact(rows[i][0])->structure, rows[i][1]);
        assert_string_equal(fact(rows[i][2])->name, rows[i][2]);
    }
    assert_null(catalog_fact(catalog_builtin(), "maxComputeSharedMemory"));
    assert_null(catalog_fact(catalog_builtin(), "VkQueueFamilyProperties.queueCount"));
}

static void every_fact_is_found_by_its_own_name(void **state)
{
    (void)state;
    const struct catalog *catalog = catalog_builtin();
    assert_int_equal(catalog->api_version, API_VERSION(1, 4));
    for (size_t i = 0; i < catalog->fact_count; i++)
        assert_ptr_equal(fact(catalog->facts[i].name), &catalog->facts[i]);
}

static void facts_have_their_type_shape_and_direction(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        PbValueType type;
        uint32_t count;
        PbComparison comparison;
    } rows[] = {
        {"minMemoryMapAlignment", PB_VALUE_TYPE_UNSIGNED, 1, PB_COMPARISON_LARGER_POWER_OF_TWO},
        {"residencyAlignedMipSize", PB_VALUE_TYPE_BOOLEAN, 1, PB_COMPARISON_SMALLER},
        {"minTexelOffset", PB_VALUE_TYPE_SIGNED, 1, PB_COMPARISON_SMALLER},
        {"pointSizeRange", PB_VALUE_TYPE_FLOAT, 2, PB_COMPARISON_RANGE},
        {"bufferImageGranularity", PB_VALUE_TYPE_UNSIGNED, 1, PB_COMPARISON_DIVISOR},
        {"storageImageSampleCounts", PB_VALUE_TYPE_FLAGS, 1, PB_COMPARISON_SUPERSET},
        {"maxFragmentShadingRateRasterizationSamples", PB_VALUE_TYPE_ENUM, 1, PB_COMPARISON_LARGER},
        {"driverID", PB_VALUE_TYPE_ENUM, 1, PB_COMPARISON_EXACT},
        {"deviceName", PB_VALUE_TYPE_TEXT, 256, PB_COMPARISON_UNSPECIFIED},
        {"deviceUUID", PB_VALUE_TYPE_BYTES, 16, PB_COMPARISON_EXACT},
        {"conformanceVersion", PB_VALUE_TYPE_UNSIGNED, 4, PB_COMPARISON_EXACT},
        {"pCopySrcLayouts", PB_VALUE_TYPE_ENUM, 0, PB_COMPARISON_UNSPECIFIED},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_int_equal(fact(rows[i].name)->type, rows[i].type);
        assert_int_equal(fact(rows[i].name)->count, rows[i].count);
        assert_int_equal(fact(rows[i].name)->comparison, rows[i].comparison);
    }
    assert_string_equal(fact("maxFragmentSize")->components[1], "height");
}

static void a_list_says_where_its_length_and_elements_are(void **state)
{
    (void)state;
    const struct catalog *catalog = catalog_builtin();
    const struct catalog_member *pointed =
        catalog_member(catalog_structure(catalog, "VkPhysicalDeviceHostImageCopyPropertiesEXT"),
                       "pCopyDstLayouts");
    assert_int_equal(pointed->length_offset, 32);
    assert_int_equal(pointed->offset, 40);
    assert_int_equal(pointed->capacity, 0);
    const struct catalog_member *in_place = catalog_member(
        catalog_structure(catalog, "VkQueueFamilyGlobalPriorityPropertiesEXT"), "priorities");
    assert_int_equal(in_place->length_offset, 16);
    assert_int_equal(in_place->offset, 20);
    assert_int_equal(in_place->capacity, 16);
    assert_int_equal(in_place->fact->count, 0);
}

static void enum_values_are_read_as_people_write_them(void **state)
{
    (void)state;
    static const struct {
        const char *type, *name;
        uint64_t value;
    } rows[] = {
        {"VkExternalMemoryHandleTypeFlags", "OPAQUE_FD", 0x1},
        {"VkExternalMemoryHandleTypeFlagBitsKHR", "dma_buf", 0x200},
        {"VkExternalMemoryHandleTypeFlags", "DMA_BUF_BIT_EXT", 0x200},
        {"VkExternalMemoryHandleTypeFlagsNV", "OPAQUE_WIN32", 0x1},
        {"VkExternalSemaphoreHandleTypeFlags", "SYNC_FD", 0x10},
        {"VkExternalMemoryFeatureFlags", "EXPORTABLE", 0x2},
        {"VkImageType", "2D", 1},
        {"VkImageTiling", "optimal", 0},
        {"VkImageUsageFlags", "vk_image_usage_sampled_bit", 0x4},
        {"VkImageUsageFlags", "HOST_TRANSFER", 0x400000},
        {"VkSampleCountFlags", "4", 0x4},
        {"VkFormatFeatureFlags2", "STORAGE_IMAGE", 0x2},
        {"VkFormatFeatureFlags2", "VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_CUBIC_BIT_IMG", 0x2000},
        {"VkFormatFeatureFlags2", "STORAGE_WRITE_WITHOUT_FORMAT", UINT64_C(1) << 32},
        {"VkPhysicalDeviceType", "DISCRETE_GPU", 2},
        {"VkComponentTypeNV", "FLOAT16", 0},
        {"VkScopeKHR", "SUBGROUP", 3},
        {"VkTimeDomainKHR", "CLOCK_MONOTONIC", 1},
        {"VkPhysicalDeviceLayeredApiKHR", "METAL", 2},
        {"VkDriverId", "MESA_HONEYKRISP", 26},
        {"VkFormat", "R16G16B16A16_SFLOAT", 97},
        {"VkFormat", "A8_UNORM_KHR", 1000470001},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        uint64_t value = UINT64_MAX;
        catalog_enum_value(catalog_enum(catalog_builtin(), rows[i].type), rows[i].name, &value);
        if (value != rows[i].value)
            fail_msg("%s is not read as a %s", rows[i].name, rows[i].type);
    }
    static const char *const wrong[] = {"", "SAMPLE", "SAMPLED_", "SAMPLED_BIT_NV", "4", "VK_"};
    const struct catalog_enum *usage = catalog_enum(catalog_builtin(), "VkImageUsageFlags");
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(catalog_enum_value(usage, wrong[i], &(uint64_t){0}));
}

static void every_short_name_reads_back_as_its_value(void **state)
{
    (void)state;
    const struct catalog *catalog = catalog_builtin();
    struct arena *arena = arena_new();
    for (size_t i = 0; i < catalog->enum_count; i++) {
        const struct catalog_enum *type = &catalog->enums[i];
        for (size_t j = 0; j < type->value_count; j++) {
            struct buffer name = {.arena = arena};
            uint64_t value = 0;
            catalog_enum_format(type, false, type->values[j].value, &name);
            assert_true(catalog_enum_value(type, name.data, &value));
            assert_int_equal(value, type->values[j].value);
        }
    }
    arena_free(arena);
}

static void values_without_a_name_are_shown_as_numbers(void **state)
{
    (void)state;
    const struct catalog *catalog = catalog_builtin();
    struct arena *arena = arena_new();
    assert_string_equal(catalog_enum_text(arena, catalog, "VkQueueFlags", 0x30000003),
                        "GRAPHICS|COMPUTE|0x30000000");
    assert_string_equal(catalog_enum_text(arena, catalog, "VkQueueFlags", 0), "0");
    assert_string_equal(catalog_enum_text(arena, catalog, "VkDriverId", 999), "999");
    assert_string_equal(catalog_enum_text(arena, catalog, "VkFutureFlags", 5), "0x5");
    assert_string_equal(catalog_enum_name(catalog_enum(catalog, "VkResult"), (uint64_t)-4),
                        "VK_ERROR_DEVICE_LOST");
    assert_string_equal(catalog_enum_name(catalog_enum(catalog, "VkQueueGlobalPriorityEXT"), 128),
                        "VK_QUEUE_GLOBAL_PRIORITY_LOW");
    arena_free(arena);
}

static void formats_know_their_aspects(void **state)
{
    (void)state;
    const struct catalog *catalog = catalog_builtin();
    const struct catalog_format *r8_uint = catalog_format(catalog, 13);
    const struct catalog_format *d24_s8 = catalog_format(catalog, 129);
    const struct catalog_format *nv12 = catalog_format(catalog, 1000156003);
    assert_true(r8_uint->color && r8_uint->integer && r8_uint->plane_count == 1);
    assert_true(d24_s8->depth && d24_s8->stencil && !d24_s8->color && !d24_s8->integer);
    assert_true(nv12->ycbcr && nv12->plane_count == 2);
    assert_true(catalog_format(catalog, 131)->compressed);
    assert_null(catalog_format(catalog, 0));
}

static bool listed(const void *extensions, const char *name)
{
    return strstr(extensions, name) != NULL;
}

static bool provides(const char *structure_name, uint32_t version, const char *extensions)
{
    const struct catalog_structure *structure =
        catalog_structure(catalog_builtin(), structure_name);
    return catalog_provided(structure->providers, structure->provider_count, version, listed,
                            extensions);
}

static void a_structure_comes_with_its_version_or_its_extensions(void **state)
{
    (void)state;
    static const char maintenance[] = "VkPhysicalDeviceMaintenance5PropertiesKHR";
    static const char tensors[] = "VkPhysicalDeviceDescriptorBufferTensorPropertiesARM";
    assert_true(provides("VkPhysicalDeviceLimits", API_VERSION(1, 0), ""));
    assert_false(provides("VkPhysicalDeviceVulkan11Features", API_VERSION(1, 1) + 300, ""));
    assert_false(provides(maintenance, API_VERSION(1, 3), ""));
    assert_true(provides(maintenance, API_VERSION(1, 3), "VK_KHR_maintenance5"));
    assert_true(provides(maintenance, API_VERSION(1, 4), ""));
    assert_false(provides(tensors, API_VERSION(1, 4), "VK_ARM_tensors"));
    assert_true(provides(tensors, API_VERSION(1, 4), "VK_ARM_tensors VK_EXT_descriptor_buffer"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_promoted_member_is_one_fact_in_every_structure),
        cmocka_unit_test(a_reused_name_goes_to_the_most_standard_fact),
        cmocka_unit_test(every_fact_is_found_by_its_own_name),
        cmocka_unit_test(facts_have_their_type_shape_and_direction),
        cmocka_unit_test(a_list_says_where_its_length_and_elements_are),
        cmocka_unit_test(enum_values_are_read_as_people_write_them),
        cmocka_unit_test(every_short_name_reads_back_as_its_value),
        cmocka_unit_test(values_without_a_name_are_shown_as_numbers),
        cmocka_unit_test(formats_know_their_aspects),
        cmocka_unit_test(a_structure_comes_with_its_version_or_its_extensions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
