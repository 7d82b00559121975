/* What counts as a difference between two devices, and whether it is for the better. */
#include "tests/unit/reports/device_builder.h"

#include "client/report/diff.h"

/* Each difference as "name: before -> after, kind, effect", a line each. */
static const char *lines(const PbDeviceDiff *diff)
{
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < diff->n_differences; i++) {
        const PbDifference *row = diff->differences[i];
        buffer_printf(&text, "%s%s: %s -> %s, %s, %s", i ? "\n" : "", row->name, row->before,
                      row->after, PB_WORD(PbDifferenceKind, row->kind),
                      PB_WORD(PbEffect, row->effect));
    }
    return buffer_text(&text);
}

static const PbDeviceDiff *diff(PbCapabilitySet *before, PbCapabilitySet *after)
{
    return diff_sets(arena, finish(before), finish(after));
}

static void a_change_is_better_or_worse_by_the_limits_direction(void **state)
{
    (void)state;
    static const struct {
        const char *fact;
        size_t count;
        long double before[3], after[3];
        PbEffect effect;
    } rows[] = {
        {"maxComputeSharedMemorySize", 1, {32768}, {65536}, PB_EFFECT_BETTER},
        {"sparseAddressSpaceSize", 1, {UINT64_MAX - 1}, {UINT64_MAX}, PB_EFFECT_BETTER},
        {"minUniformBufferOffsetAlignment", 1, {256}, {64}, PB_EFFECT_BETTER},
        {"minMemoryMapAlignment", 1, {64}, {4096}, PB_EFFECT_BETTER},
        {"minTexelOffset", 1, {0}, {-8}, PB_EFFECT_BETTER},
        {"bufferImageGranularity", 1, {1024}, {1}, PB_EFFECT_BETTER},
        {"bufferImageGranularity", 1, {64}, {48}, PB_EFFECT_CHANGED},
        {"pointSizeRange", 2, {1, 64}, {0.5, 256}, PB_EFFECT_BETTER},
        {"pointSizeRange", 2, {1, 64}, {2, 256}, PB_EFFECT_CHANGED},
        {"maxComputeWorkGroupSize", 3, {1024, 1024, 64}, {512, 1024, 1024}, PB_EFFECT_CHANGED},
        {"storageImageSampleCounts", 1, {0x1}, {0x5}, PB_EFFECT_BETTER},
        {"storageImageSampleCounts", 1, {0x3}, {0x5}, PB_EFFECT_CHANGED},
        {"apiVersion", 1, {API_VERSION(1, 2)}, {API_VERSION(1, 3)}, PB_EFFECT_BETTER},
        {"deviceID", 1, {1}, {2}, PB_EFFECT_CHANGED},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        PbCapabilitySet *before = device_of(0);
        PbCapabilitySet *after = device_of(0);
        set_values(before, rows[i].fact, rows[i].before, rows[i].count);
        set_values(after, rows[i].fact, rows[i].after, rows[i].count);
        const PbDeviceDiff *forward = diff(before, after);
        assert_int_equal(forward->n_differences, 1);
        assert_int_equal(forward->differences[0]->effect, rows[i].effect);
        assert_int_equal(diff(after, before)->worse, forward->better);
    }
}

static void features_and_extensions_are_gained_and_lost(void **state)
{
    (void)state;
    PbCapabilitySet *before = device_of(2);
    PbCapabilitySet *after = device_of(2);
    SET(before, "shaderFloat16", true);
    SET(after, "VkPhysicalDeviceVulkan12Features.shaderFloat16", false);
    add_extension(after, "VK_EXT_mesh_shader");
    SET(after, "meshShader", true);
    SET(after, "taskShader", false);
    assert_string_equal(lines(diff(before, after)),
                        "meshShader:  -> true, gained, better\n"
                        "shaderFloat16: true -> false, lost, worse\n"
                        "VK_EXT_mesh_shader:  -> revision 1, gained, better");
}

static void a_list_is_compared_as_a_set(void **state)
{
    (void)state;
    PbCapabilitySet *before = device_of(4);
    PbCapabilitySet *after = device_of(4);
    SET(before, "pCopySrcLayouts", 1, 5);
    SET(after, "pCopySrcLayouts", 5, 1);
    assert_int_equal(diff(before, after)->n_differences, 0);
    SET(after, "pCopySrcLayouts", 5);
    assert_int_equal(diff(before, after)->worse, 1);
}

static void what_one_side_never_recorded_is_no_difference(void **state)
{
    (void)state;
    PbCapabilitySet *report = device_of(3);
    PbCapabilitySet *probed = device_of(3);
    SET(probed, "maxBufferSize", 1 << 30);
    add_format(report, R8_UNORM, 0x1);
    add_format(probed, R8_UNORM, UINT64_C(1) << 32 | 0x1);
    add_format(probed, RGBA8_UNORM, 0x1);
    add_part(probed, PB_PART_FORMAT_FLAGS2);
    add_image(probed, R8_UNORM, SAMPLED);
    const PbDeviceDiff *result = diff(probed, report);
    assert_string_equal(lines(result), "");
    assert_int_equal(result->n_not_compared, 3);
    assert_string_equal(result->not_compared[0], "1 fact");
    assert_string_equal(result->not_compared[1], "1 format");
    assert_string_equal(result->not_compared[2], "images");
}

static PbCapabilitySet *device_with_tables(uint64_t heap_size, uint32_t queues, uint32_t features)
{
    PbCapabilitySet *set = device_of(1);
    PbMemoryHeap *heap = PB_NEW(arena, PbMemoryHeap);
    heap->size = heap_size;
    heap->flags = 0x1;
    PB_APPEND(arena, set, memory_heaps, heap);
    PbQueueFamily *family = PB_NEW(arena, PbQueueFamily);
    family->count = queues;
    PB_APPEND(arena, set, queue_families, family);
    PbExternalBuffer *buffer = PB_NEW(arena, PbExternalBuffer);
    buffer->handle_type = 0x200;
    buffer->usage = 0x20;
    buffer->memory = PB_NEW(arena, PbExternalMemory);
    buffer->memory->features = features;
    PB_APPEND(arena, set, external_buffers, buffer);
    add_part(set, PB_PART_MEMORY);
    add_part(set, PB_PART_QUEUES);
    add_part(set, PB_PART_EXTERNAL);
    add_part(set, PB_PART_TIME_DOMAINS);
    return set;
}

static void memory_queues_formats_and_handles_are_compared(void **state)
{
    (void)state;
    PbCapabilitySet *before = device_with_tables(1000, 1, 0x4);
    PbCapabilitySet *after = device_with_tables(2000, 4, 0x5);
    add_format(before, R8_UNORM, 0x3);
    add_format(after, R8_UNORM, 0x1);
    add_format(before, R8_UINT, 0);
    add_format(after, R8_UINT, 0x1);
    PB_APPEND(arena, before, time_domains, 1);
    const PbDeviceDiff *result = diff(before, after);
    assert_string_equal(
        lines(result),
        "memory.deviceLocalHeap[0].size: 1000 -> 2000, altered, better\n"
        "queueFamily[0].count: 1 -> 4, altered, better\n"
        "format(R8_UINT).optimal:  -> SAMPLED_IMAGE, gained, better\n"
        "format(R8_UNORM).optimal: SAMPLED_IMAGE|STORAGE_IMAGE -> SAMPLED_IMAGE, altered, worse\n"
        "external.buffer(DMA_BUF, STORAGE_BUFFER): IMPORTABLE -> DEDICATED_ONLY|IMPORTABLE, "
        "altered, worse\n"
        "timeDomain(CLOCK_MONOTONIC): supported -> , lost, worse");
    assert_string_equal(result->differences[3]->detail, "-STORAGE_IMAGE");
}

static void image_combinations_that_change_alike_are_one_difference(void **state)
{
    (void)state;
    PbCapabilitySet *sets[] = {device_of(1), device_of(1)};
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        PbImageSupport *image = add_image(sets[i], R8_UNORM, SAMPLED);
        PB_APPEND(arena, image, formats, RGBA8_UNORM);
        image->limits->max_array_layers <<= i;
        add_image(sets[i], R8_UNORM, STORAGE)->supported = i == 0;
    }
    const PbDeviceDiff *result = diff(sets[0], sets[1]);
    assert_string_equal(
        lines(result),
        "image(R8_UNORM, 2D, OPTIMAL, SAMPLED).maxArrayLayers: 256 -> 512, altered, better\n"
        "image(R8_UNORM, 2D, OPTIMAL, STORAGE): supported -> , lost, worse");
    assert_int_equal(result->differences[0]->alike, 1);
}

static void a_handle_type_without_features_is_not_supported(void **state)
{
    (void)state;
    PbCapabilitySet *sets[] = {device_of(1), device_of(1)};
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        PbImageSupport *image = add_image(sets[i], R8_UNORM, SAMPLED);
        image->handle_type = 0x200;
        image->limits->external = PB_NEW(arena, PbExternalMemory);
        image->supported = i == 0;
    }
    assert_string_equal(lines(diff(sets[0], sets[1])), "");
}

static void two_views_differ_in_driver_health_and_kernels(void **state)
{
    (void)state;
    PbDevice *before = device_with("0", device_of(3));
    PbDevice *after = device_with("0", device_of(3));
    before->views[0]->driver_version = "1.0";
    after->views[0]->driver_version = "2.0";
    add_kernel(before, "fp16", PB_KERNEL_STATUS_PASSED, NULL);
    add_kernel(after, "fp16", PB_KERNEL_STATUS_FAILED, "shaderFloat16");
    const struct view *earlier = NODE("a", before)->devices->views;
    assert_string_equal(lines(diff_views(arena, earlier, NODE("a", after)->devices->views)),
                        "driver: 1.0 -> 2.0, altered, changed\n"
                        "health: passed -> degraded, altered, worse\n"
                        "verified(fp16): passed -> failed, altered, worse");
    assert_int_equal(diff_two_views(arena, earlier, earlier)->unchanged, 1);
}

static void a_device_that_repeats_a_kernel_or_a_manifest_equals_itself(void **state)
{
    (void)state;
    PbDevice *device = device_with("0", device_of(3));
    add_kernel(device, "fp32", PB_KERNEL_STATUS_PASSED, NULL);
    add_kernel(device, "fp32", PB_KERNEL_STATUS_SKIPPED, NULL);
    PB_APPEND(arena, device, views, device_with("0", device_of(2))->views[0]);
    const gpucap_inventory *inventory = INVENTORY(NODE("a", device));
    const PbDiff *result = diff_inventories(arena, inventory, inventory, &(struct diff_query){0});
    assert_int_equal(result->unchanged, 2);
}

static void two_fleets_are_paired_by_node_and_device(void **state)
{
    (void)state;
    PbDevice *first = device_with("0", device_of(2));
    PbDevice *second = device_with("1", device_of(2));
    const gpucap_inventory *before = INVENTORY(NODE("a", first), NODE("b", first, second));
    const gpucap_inventory *after =
        INVENTORY(NODE("b", first, device_with("1", device_of(3))), NODE("c", first));
    const PbDiff *all = diff_inventories(arena, before, after, &(struct diff_query){0});
    assert_int_equal(all->unchanged, 1);
    assert_int_equal(all->n_devices, 3);
    assert_string_equal(lines(all->devices[0]), "device: Made-up GPU -> , lost, worse");
    assert_null(all->devices[0]->after);
    assert_string_equal(all->devices[1]->after->device, "1");
    assert_string_equal(all->devices[2]->after->node, "c");

    const PbDiff *page = diff_inventories(arena, before, after, &(struct diff_query){.limit = 2});
    assert_int_equal(page->next_offset, 2);
    assert_int_equal(
        diff_inventories(arena, before, after, &(struct diff_query){.node = "b"})->total, 1);
}

static void two_single_devices_are_compared_whatever_their_names(void **state)
{
    (void)state;
    const PbDiff *result = diff_inventories(
        arena, INVENTORY(NODE("a", device_with("x", device_of(2)))),
        INVENTORY(NODE("b", device_with("y", device_of(3)))), &(struct diff_query){0});
    assert_int_equal(result->total, 1);
    assert_string_equal(result->devices[0]->differences[0]->name, "apiVersion");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_change_is_better_or_worse_by_the_limits_direction),
        cmocka_unit_test(features_and_extensions_are_gained_and_lost),
        cmocka_unit_test(a_list_is_compared_as_a_set),
        cmocka_unit_test(what_one_side_never_recorded_is_no_difference),
        cmocka_unit_test(memory_queues_formats_and_handles_are_compared),
        cmocka_unit_test(image_combinations_that_change_alike_are_one_difference),
        cmocka_unit_test(a_handle_type_without_features_is_not_supported),
        cmocka_unit_test(two_views_differ_in_driver_health_and_kernels),
        cmocka_unit_test(a_device_that_repeats_a_kernel_or_a_manifest_equals_itself),
        cmocka_unit_test(two_fleets_are_paired_by_node_and_device),
        cmocka_unit_test(two_single_devices_are_compared_whatever_their_names),
    };
    return cmocka_run_group_tests(tests, builder_set_up, builder_tear_down);
}
