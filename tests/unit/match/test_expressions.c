#include "client/language/lexer.h"
#include "tests/unit/match/made_up_fleet.h"

static const char card_facts[] =
    "{'deviceName': 'Example Laptop GPU', 'vendorID': 4318, 'deviceType': 'DISCRETE_GPU',"
    " 'maxComputeSharedMemorySize': 49152, 'maxComputeWorkGroupSize': [1024, 1024, 64],"
    " 'minTexelOffset': -8, 'pointSizeGranularity': 0.1, 'pointSizeRange': [1, 64],"
    " 'minStorageBufferOffsetAlignment': 16, 'minMemoryMapAlignment': 64,"
    " 'maxTimelineSemaphoreValueDifference': 18446744073709551615,"
    " 'subgroupSupportedOperations': ['BASIC', 'ARITHMETIC', 'SHUFFLE'],"
    " 'framebufferColorSampleCounts': ['VK_SAMPLE_COUNT_1_BIT', 'VK_SAMPLE_COUNT_4_BIT'],"
    " 'shaderFloat16': true, 'shaderInt8': false, 'maxFragmentSize': {'width': 4, 'height': 2},"
    " 'deviceUUID': [1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16], 'pciBus': 101,"
    " 'pCopySrcLayouts': ['VK_IMAGE_LAYOUT_GENERAL'],"
    " 'VkPhysicalDeviceVulkan11Properties.subgroupSize': 32,"
    " 'VkPhysicalDeviceSubgroupProperties.subgroupSize': 64}";

static const char card_tables[] =
    "{'extensions': [{'name': 'VK_KHR_cooperative_matrix', 'revision': 2},"
    "                {'name': 'VK_EXAMPLE_novel'}],"
    " 'memoryHeaps': [{'size': 17179869184, 'flags': ['DEVICE_LOCAL']}, {'size': 34359738368}],"
    " 'memoryTypes': [{'heap': 0, 'flags': ['DEVICE_LOCAL']}, {'heap': 1, 'flags': "
    "['HOST_VISIBLE']}],"
    " 'queueFamilies': [{'flags': ['GRAPHICS', 'COMPUTE'], 'count': 16},"
    "                   {'flags': ['COMPUTE'], 'count': 8, 'timestampValidBits': 36}],"
    " 'formats': [{'format': 'R16G16B16A16_SFLOAT', 'optimal': ['STORAGE_IMAGE', 'SAMPLED_IMAGE'],"
    "              'modifiers': [{'modifier': 0, 'planeCount': 1, 'features': "
    "['SAMPLED_IMAGE']}]}],"
    " 'unsupportedFormats': ['BC7_UNORM_BLOCK'],"
    " 'images': [{'formats': ['R8G8B8A8_UNORM'], 'type': '2D', 'tiling': 'optimal',"
    "             'usages': [['SAMPLED', 'COLOR_ATTACHMENT', 'TRANSFER_SRC']], 'supported': true,"
    "             'limits': {'maxWidth': 8192, 'sampleCounts': [5]}},"
    "            {'formats': ['R8G8B8A8_UNORM'], 'type': '2D', 'tiling': 'optimal',"
    "             'usages': [['SAMPLED']], 'supported': true,"
    "             'limits': {'maxWidth': 16384, 'sampleCounts': [13]}},"
    "            {'formats': ['R8G8B8A8_UNORM'], 'type': '2D', 'tiling': 'optimal',"
    "             'usages': [['DEPTH_STENCIL_ATTACHMENT']]},"
    "            {'formats': ['R8G8B8A8_UNORM'], 'type': '2D', 'tiling': 'optimal',"
    "             'usages': [['SAMPLED']], 'handleType': ['DMA_BUF'], 'supported': true,"
    "             'limits': {'maxWidth': 4096, 'external': {'features': ['IMPORTABLE']}}}],"
    " 'externalBuffers': [{'handleType': 'DMA_BUF', 'usage': ['STORAGE_BUFFER'],"
    "                      'memory': {'features': ['EXPORTABLE', 'IMPORTABLE']}}],"
    " 'externalSemaphores': [{'handleType': 'SYNC_FD', 'features': ['IMPORTABLE']}],"
    " 'externalFences': [{'handleType': 'SYNC_FD', 'features': ['EXPORTABLE']}],"
    " 'timeDomains': ['DEVICE', 'CLOCK_MONOTONIC'],"
    " 'multisampleGrids': [{'samples': 4, 'width': 2, 'height': 2}],"
    " 'sparseFormats': [{'formats': ['R8_UNORM'], 'type': '2D', 'samples': 1, 'usage': ['SAMPLED'],"
    "                    'granularity': [256, 256, 1]}],"
    " 'cooperativeMatrices': [{'m': 16, 'n': 8, 'k': 16, 'aType': 'FLOAT16', 'bType': 'FLOAT16',"
    "                          'cType': 'FLOAT32', 'resultType': 'FLOAT32', 'scope': 'SUBGROUP'}],"
    " 'layeredApis': [{'api': 'METAL', 'deviceName': 'Beneath'}]}";

static PbDriverView *add_card(struct made_up_fleet *fleet)
{
    PbDriverView *view =
        add_device(fleet, add_node(fleet, "n1"), make_set(fleet, card_facts, card_tables));
    view->driver_version = "550.54.14.0";
    PB_APPEND(fleet->arena, view, heap_budgets, 1ULL << 33);
    PbMeasurement *rate = PB_NEW(fleet->arena, PbMeasurement);
    rate->name = "uploadBandwidth";
    rate->value = 12e9;
    PB_APPEND(fleet->arena, view, measurements, rate);
    add_kernel(fleet, view, "fp32", PB_KERNEL_STATUS_PASSED);
    add_kernel(fleet, view, "fp64", PB_KERNEL_STATUS_SKIPPED);
    add_kernel(fleet, view, "atomics", PB_KERNEL_STATUS_INCONCLUSIVE);
    return view;
}

/* Checks the plain evaluator and the index, for each expression and its negation. */
static void expect(struct made_up_fleet *fleet, gpucap_verdict verdict, const char *const *texts)
{
    for (; *texts; texts++) {
        gpucap_verdict found = requirement_check(compiled(fleet, *texts), first_view(fleet));
        if (found != verdict)
            fail_msg("%s: verdict %d, not %d", *texts, found, verdict);
        const char *negated = arena_printf(fleet->arena, "not (%s\n)", *texts);
        assert_int_equal(gpucap_result_count(matched(fleet, *texts, (gpucap_match_params){0})),
                         verdict == GPUCAP_YES);
        assert_int_equal(gpucap_result_count(matched(fleet, negated, (gpucap_match_params){0})),
                         verdict == GPUCAP_NO);
    }
}

#define EXPECT(verdict, ...) expect(*state, GPUCAP_##verdict, (const char *[]){__VA_ARGS__, NULL})

static void numbers_take_units_and_are_exact(void **state)
{
    add_card(*state);
    EXPECT(YES, "maxComputeSharedMemorySize >= 48KiB", "maxComputeSharedMemorySize == 48 kib",
           "maxComputeSharedMemorySize > 49kB", "maxComputeSharedMemorySize = 0xC000",
           "memory.deviceLocal >= 16GiB", "memory.deviceLocal > 15.9GiB", "minTexelOffset<=-8",
           "pointSizeGranularity == 0.1", "pointSizeRange[1] >= 6.4e1",
           "maxTimelineSemaphoreValueDifference > 18446744073709551614",
           "maxComputeWorkGroupSize[2] in (32, 64)", "maxFragmentSize.width == 4",
           "minStorageBufferOffsetAlignment divides 48", "measured.uploadBandwidth >= 12GB/s");
    EXPECT(NO, "maxComputeSharedMemorySize > 48KiB", "minTexelOffset < -8",
           "maxTimelineSemaphoreValueDifference == 18446744073709551614",
           "maxComputeWorkGroupSize[2] not in [32, 64]", "maxFragmentSize.height >= 4",
           "minStorageBufferOffsetAlignment divides 24", "memory.budget >= 9GiB");
}

static void a_version_spans_the_parts_that_are_left_off(void **state)
{
    add_card(*state);
    EXPECT(YES, "apiVersion >= 1.3", "apiVersion == 1.3", "apiVersion <= 1.3", "apiVersion < 1.10",
           "apiVersion > 1.3.249", "driver.version >= 550.54", "driver.version == 550");
    EXPECT(NO, "apiVersion > 1.3", "apiVersion >= 1.3.251", "driver.version >= 550.100");
}

static void names_flags_and_text_read_in_any_case(void **state)
{
    add_card(*state);
    EXPECT(YES, "SHADERFLOAT16 AND NOT shaderint8", "vendor in (AMD, nvidia)", "vendor == 0x10de",
           "deviceName ~ \"laptop\"", "deviceName == 'example laptop gpu'", "deviceName ~ “GPU”",
           "deviceType == discrete_gpu", "subgroupSupportedOperations has ARITHMETIC|shuffle",
           "framebufferColorSampleCounts has 4", "vk_khr_cooperative_matrix", "VK_EXAMPLE_novel",
           "extension(VK_KHR_cooperative_matrix).revision >= 2", "shaderInt8 == false",
           "VkPhysicalDeviceVulkan12Features.shaderFloat16", "pCopySrcLayouts has GENERAL",
           "deviceUUID == 01020304-0506-0708-090a-0b0c0d0e0f10", "pciBus == 101", "node == n1",
           "shaderInt8 && shaderInt8 || !shaderInt8 # and binds tighter", "health == passed");
    EXPECT(YES, "shaderFloat16 == 1", "shaderInt8 == 0", "deviceName !~ desktop",
           "subgroupSupportedOperations not has QUAD");
    EXPECT(NO, "vendor == intel", "subgroupSupportedOperations has ARITHMETIC|QUAD",
           "framebufferColorSampleCounts has 2", "VK_KHR_ray_query", "extension(VK_NOT_known)",
           "label(rack) == a", "not shaderInt8 and shaderInt8");
}

static void every_table_can_be_asked(void **state)
{
    add_card(*state);
    EXPECT(YES, "format(R16G16B16A16_SFLOAT).optimal has STORAGE_IMAGE",
           "format(R16G16B16A16_SFLOAT).modifiers has 0",
           "modifier(R16G16B16A16_SFLOAT, 0).planeCount == 1",
           "external.buffer(DMA_BUF) has EXPORTABLE and external.semaphore(SYNC_FD) has IMPORTABLE",
           "external.fence(SYNC_FD).features has EXPORTABLE",
           "external.image(DMA_BUF, R8G8B8A8_UNORM, 2D, optimal, SAMPLED) has IMPORTABLE",
           "external.image(DMA_BUF, R8G8B8A8_UNORM, 2D, optimal, SAMPLED).maxExtent.width == 4096",
           "queue(COMPUTE).count == 24", "queue(TRANSFER).families == 2",
           "queue(COMPUTE).timestampValidBits == 36", "memory(HOST_VISIBLE) == 32GiB",
           "memory.dedicated == 16GiB", "heap(0).flags has DEVICE_LOCAL",
           "memory.budget(0) == 8GiB", "timeDomains has DEVICE|CLOCK_MONOTONIC",
           "multisample(4).width == 2", "sparse(R8_UNORM, 2D, 1, SAMPLED).width == 256",
           "cooperativeMatrix(16, *, 16, FLOAT16)", "layered(METAL).deviceName == Beneath",
           "verified(fp32)");
    EXPECT(NO, "format(R16G16B16A16_SFLOAT).linear has STORAGE_IMAGE", "format(BC7_UNORM_BLOCK)",
           "external.buffer(OPAQUE_FD) has EXPORTABLE",
           "external.timelineSemaphore(SYNC_FD) has IMPORTABLE", "queue(SPARSE_BINDING)",
           "heap(5).size > 0", "multisample(8)", "memory.sharedWithHost",
           "cooperativeMatrix(16, 16, 16)", "cooperativeMatrixNV(*, *, *)", "verified(fp64)");
    EXPECT(UNKNOWN, "verified(atomics)", "verified(int8)", "measured.fp16Throughput > 0",
           "external.buffer(DMA_BUF, INDEX_BUFFER) has EXPORTABLE", "format(R8_UNORM)");
}

static void an_unrecorded_image_follows_the_rule_on_fewer_bits(void **state)
{
    add_card(*state);
    EXPECT(YES, "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED|COLOR_ATTACHMENT).sampleCounts has 4",
           "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED|COLOR_ATTACHMENT).maxExtent.width >= 8192",
           "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED).sampleCounts has 8");
    EXPECT(NO, "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED|DEPTH_STENCIL_ATTACHMENT)",
           "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED|COLOR_ATTACHMENT).sampleCounts has 2",
           "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED|COLOR_ATTACHMENT).maxExtent.width > 16384",
           "image(BC7_UNORM_BLOCK, 2D, optimal, SAMPLED)");
    EXPECT(UNKNOWN, "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED|STORAGE)",
           "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED, CUBE_COMPATIBLE)",
           "image(R8G8B8A8_UNORM, 2D, optimal, DEPTH_STENCIL_ATTACHMENT, EXTENDED_USAGE)",
           "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED|COLOR_ATTACHMENT).sampleCounts has 8",
           "image(R8G8B8A8_UNORM, 2D, optimal, SAMPLED|COLOR_ATTACHMENT).maxExtent.width > 8192");
}

static void a_lacking_extension_is_no_and_a_lacking_record_is_unknown(void **state)
{
    add_card(*state);
    EXPECT(NO, "rayQuery", "maxRayRecursionDepth >= 1", "maxImageDimension2D > 0 and shaderInt8");
    EXPECT(UNKNOWN, "maxImageDimension2D > 0", "cooperativeMatrix",
           "shaderInt8 or cooperativeMatrix");
    EXPECT(YES, "maxImageDimension2D > 0 or shaderFloat16");
}

static void a_report_without_a_part_is_unknown_there(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_device(fleet, add_node(fleet, "n"), make_set(fleet, "{}", "{'recorded': ['extensions']}"));
    EXPECT(UNKNOWN, "memory.deviceLocal >= 1", "rayQuery", "VK_KHR_surface", "queue(COMPUTE)",
           "external.buffer(DMA_BUF) has EXPORTABLE", "image(R8_UNORM, 2D, optimal, SAMPLED)");
}

static void a_value_given_twice_decides_only_where_both_agree(void **state)
{
    add_card(*state);
    EXPECT(YES, "subgroupSize >= 32");
    EXPECT(NO, "subgroupSize > 64", "subgroupSize == 16");
    EXPECT(UNKNOWN, "subgroupSize >= 64", "subgroupSize == 32");
}

static void a_failed_kernel_withdraws_only_its_claims(void **state)
{
    struct made_up_fleet *fleet = *state;
    PbKernelResult *kernel = add_kernel(fleet, add_card(fleet), "fp16", PB_KERNEL_STATUS_FAILED);
    add_withdrawal(fleet, kernel, "shaderFloat16", 0);
    add_withdrawal(fleet, kernel, "subgroupSupportedOperations", 4);
    add_withdrawal(fleet, kernel, "maxComputeSharedMemorySize", 0);
    add_withdrawal(fleet, kernel, "format", 2);
    add_withdrawal(fleet, kernel, "external.buffer", 0x200);
    EXPECT(NO, "shaderFloat16", "verified(fp16)", "subgroupSupportedOperations has ARITHMETIC",
           "format(R16G16B16A16_SFLOAT).optimal has STORAGE_IMAGE", "cooperativeMatrix(16, 8, 16)",
           "external.buffer(DMA_BUF) has EXPORTABLE");
    EXPECT(UNKNOWN, "maxComputeSharedMemorySize >= 16KiB");
    EXPECT(YES, "advertised(shaderFloat16)", "subgroupSupportedOperations has SHUFFLE",
           "format(R16G16B16A16_SFLOAT).optimal has SAMPLED_IMAGE");
}

static void a_newer_nodes_facts_can_be_matched(void **state)
{
    struct made_up_fleet *fleet = *state;
    const char *tables =
        "{'properties': {'VkPhysicalDeviceNovelProperties': {'novelAlignment': 64}},"
        " 'propertiesSchema': {'VkPhysicalDeviceNovelProperties': {'members':"
        "   {'novelAlignment': {'type': 'unsigned', 'comparison': 'smaller'}}}}}";
    add_device(fleet, add_node(fleet, "n"), make_set(fleet, "{}", tables));
    EXPECT(YES, "novelAlignment <= 64", "VkPhysicalDeviceNovelProperties.novelAlignment == 64");
    gpucap_requirement *requirement = compiled(fleet, "true");
    assert_true(gpucap_require_limit(requirement, "novelAlignment", "128", NULL));
    assert_int_equal(requirement_check(requirement, first_view(fleet)), GPUCAP_YES);
    assert_true(gpucap_require_limit(requirement, "novelAlignment", "32", NULL));
    assert_int_equal(requirement_check(requirement, first_view(fleet)), GPUCAP_NO);
}

static void calls_respect_each_limits_direction(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_card(fleet);
    static const struct {
        const char *fact, *value;
        gpucap_verdict verdict;
    } cases[] = {
        {"maxComputeSharedMemorySize", "32KiB", GPUCAP_YES},
        {"maxComputeSharedMemorySize", "64KiB", GPUCAP_NO},
        {"minStorageBufferOffsetAlignment", "64", GPUCAP_YES},
        {"minStorageBufferOffsetAlignment", "4", GPUCAP_NO},
        {"minMemoryMapAlignment", "4096", GPUCAP_NO},
        {"minTexelOffset", "-16", GPUCAP_NO},
        {"pointSizeRange[0]", "2", GPUCAP_YES},
        {"apiVersion", "1.2", GPUCAP_YES},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        gpucap_requirement *requirement = compiled(fleet, "true");
        assert_true(gpucap_require_limit(requirement, cases[i].fact, cases[i].value, NULL));
        assert_int_equal(requirement_check(requirement, first_view(fleet)), cases[i].verdict);
    }
    gpucap_requirement *requirement = compiled(fleet, "true");
    assert_true(gpucap_require_at_least(requirement, "memory.deviceLocal", 1ULL << 34, NULL));
    assert_true(gpucap_require_at_most(requirement, "minStorageBufferOffsetAlignment", 16, NULL));
    assert_true(gpucap_require_feature(requirement, "shaderFloat16", NULL));
    assert_true(gpucap_require_extension(requirement, "VK_KHR_cooperative_matrix", NULL));
    assert_int_equal(requirement_check(requirement, first_view(fleet)), GPUCAP_YES);
}

static void an_ignored_error_cannot_become_a_yes(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_card(fleet);
    gpucap_requirement *requirement = compiled(fleet, "true");
    assert_false(gpucap_require_feature(requirement, "shaderInt8 or true", NULL));
    assert_int_equal(requirement_check(requirement, first_view(fleet)), GPUCAP_UNKNOWN);
    assert_null(match_run(fleet_load(fleet), requirement, NULL, NULL));
}

static void a_mistake_gets_its_column_and_a_remedy(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        unsigned column;
        const char *message;
    } cases[] = {
        {"maxComputeSharedMemory >= 48KiB", 1, "did you mean 'maxComputeSharedMemorySize'?"},
        {"deviceName ~ 'é' and shaderFlaot16", 22, "did you mean 'shaderFloat16'?"},
        {"VK_KHR_ray_qeury", 1, "did you mean 'VK_KHR_ray_query'?"},
        {"format(R8_UNROM).optimal has SAMPLED_IMAGE", 8, "did you mean 'R8_UNORM'?"},
        {"format(R8_UNORM).optimul has SAMPLED_IMAGE", 18, "did you mean 'optimal'?"},
        {"verified(fp61)", 10, "unknown kernel"},
        {"profile(roadmap-2022)", 9, "did you mean 'roadmap-2022-limits'?"},
        {"vendor == nvidea", 11, "did you mean 'nvidia'?"},
        {"VkPhysicalDeviceFeatures.shaderFloat16", 1, "belongs in"},
        {"maxImageDimension2D", 1, "is a number; compare it"},
        {"shaderFloat16 >= 1", 15, "is true or false"},
        {"maxComputeWorkGroupSize >= 64", 25, "such as maxComputeWorkGroupSize[0]"},
        {"maxComputeWorkGroupSize[3] >= 64", 25, "[0] to [2]"},
        {"deviceName > 3", 12, "is text"},
        {"subgroupSupportedOperations >= 3", 29, "test it with 'has'"},
        {"maxImageDimension2D >= -1", 24, "not negative"},
        {"maxImageDimension2D >= 1.5", 24, "whole number"},
        {"maxImageDimension2D >= 18446744073709551616", 24, "whole number"},
        {"maxImageDimension2D >= 16K", 24, "unknown unit 'K'"},
        {"driverVersion >= 550.54", 18, "did you mean 'driver.version'?"},
        {"driverVersion >= 550", 1, "did you mean 'driver.version'?"},
        {"vendorID == nvidia", 13, "did you mean 'vendor'?"},
        {"vram >= 8GiB", 1, "did you mean 'memory.deviceLocal'?"},
        {"memory >= 8GiB", 7, "needs a field after a dot: deviceLocal"},
        {"format(R8_UNORM) has SAMPLED_IMAGE", 18, "such as format(R8_UNORM).linear"},
        {"profile(VP_KHR_roadmap_2022)", 9, "--profile"},
        {"framebufferColorSampleCounts has 3", 34, "no sample count"},
        {"image(R8_UNORM, 2D)", 19, "too few arguments"},
        {"shaderFloat16 shaderInt8", 15, "expected 'and', 'or' or the end"},
        {"(shaderFloat16", 15, "expected ')'"},
        {"shaderFloat16 and", 18, "expected a condition"},
        {"deviceName ~ \"x", 14, "never closed"},
        {"", 1, "expected a condition"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        gpucap_error error;
        if (gpucap_requirement_parse(cases[i].text, &error))
            fail_msg("%s was accepted", cases[i].text);
        assert_contains(error.message, cases[i].message);
        if (error.column != cases[i].column)
            fail_msg("%s: column %u", cases[i].text, error.column);
    }
}

static void an_expression_past_a_limit_is_refused(void **state)
{
    char *text =
        arena_array(((struct made_up_fleet *)*state)->arena, EXPRESSION_LENGTH_LIMIT + 2, 1);
    gpucap_error error;
    memset(text, '(', 1000);
    assert_null(gpucap_requirement_parse(text, &error));
    assert_contains(error.message, "limit of 64");
    memset(text, ' ', EXPRESSION_LENGTH_LIMIT + 1);
    assert_null(gpucap_requirement_parse(text, &error));
    assert_int_equal(error.code, GPUCAP_ERROR_LIMIT);
}

static void any_fact_can_be_read_by_name(void **state)
{
    add_card(*state);
    const struct view *view = first_view(*state);
    gpucap_value value;
    assert_true(view_fact(view, "maxTimelineSemaphoreValueDifference", &value, NULL));
    assert_true(value.type == GPUCAP_VALUE_UNSIGNED && value.as_unsigned == UINT64_MAX);
    assert_true(view_fact(view, "minTexelOffset", &value, NULL));
    assert_true(value.type == GPUCAP_VALUE_SIGNED && value.as_signed == -8);
    assert_true(view_fact(view, "maxComputeWorkGroupSize", &value, NULL));
    assert_true(value.type == GPUCAP_VALUE_LIST && value.as_unsigned == 3);
    assert_string_equal(value.text, "1024, 1024, 64");
    assert_true(view_fact(view, "maxRayRecursionDepth", &value, NULL));
    assert_int_equal(value.type, GPUCAP_VALUE_UNSUPPORTED);
    assert_true(view_fact(view, "subgroupSize", &value, NULL));
    assert_int_equal(value.type, GPUCAP_VALUE_UNKNOWN);
    assert_false(view_fact(view, "noSuchFact", &value, NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(numbers_take_units_and_are_exact),
        FLEET_TEST(a_version_spans_the_parts_that_are_left_off),
        FLEET_TEST(names_flags_and_text_read_in_any_case),
        FLEET_TEST(every_table_can_be_asked),
        FLEET_TEST(an_unrecorded_image_follows_the_rule_on_fewer_bits),
        FLEET_TEST(a_lacking_extension_is_no_and_a_lacking_record_is_unknown),
        FLEET_TEST(a_report_without_a_part_is_unknown_there),
        FLEET_TEST(a_value_given_twice_decides_only_where_both_agree),
        FLEET_TEST(a_failed_kernel_withdraws_only_its_claims),
        FLEET_TEST(a_newer_nodes_facts_can_be_matched),
        FLEET_TEST(calls_respect_each_limits_direction),
        FLEET_TEST(an_ignored_error_cannot_become_a_yes),
        FLEET_TEST(a_mistake_gets_its_column_and_a_remedy),
        FLEET_TEST(an_expression_past_a_limit_is_refused),
        FLEET_TEST(any_fact_can_be_read_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
