/* Builds acceleration structures on the device, and finds the nearest hits of rays.
 *
 * Each cell of a grid holds a triangle over half of its area, at a depth of its own.
 * The scene has that grid twice, the second moved aside so that they overlap by half. */
#include "daemon/probe/kernels/kernel.h"

#include "shaders/ray_query.comp.h"

enum {
    GROUP_SIZE = 64,
    SIDE = 16,
    TRIANGLE_COUNT = SIDE * SIDE,
    INSTANCE_COUNT = 2,
    SHIFT = SIDE / 2,
    /* Through each cell go two rays: one into its triangle and one past it. */
    RAY_COUNT = 2 * (SIDE + SHIFT) * SIDE,
    DISTANCE_UNITS = 16,
    /* The most that a device may ask of scratch memory. */
    SCRATCH_ALIGNMENT = 256,
};

/* A wrong hit does not tell whether the query or the structure is at fault. */
static const struct withdrawal withdrawals[] = {
    {.name = "rayQuery"},
    {.name = "VK_KHR_ray_query"},
    {.name = "accelerationStructure"},
    {.name = "VK_KHR_acceleration_structure"},
    {.name = "rayTracingPipeline"},
    {.name = "VK_KHR_ray_tracing_pipeline"},
};

struct vertex {
    float x, y, z;
};

struct origin {
    float x, y;
};

/* All zero for a miss. */
struct hit {
    uint32_t instance; /* from 1 */
    uint32_t triangle;
    uint32_t distance; /* in sixteenths */
};

struct builder {
    PFN_vkGetAccelerationStructureBuildSizesKHR get_sizes;
    PFN_vkCreateAccelerationStructureKHR create;
    PFN_vkDestroyAccelerationStructureKHR destroy;
    PFN_vkCmdBuildAccelerationStructuresKHR record_build;
    PFN_vkGetAccelerationStructureDeviceAddressKHR get_address;
};

/* The second instance lies half a unit deeper, so that no two hits are equally near. */
static float depth_of(uint32_t instance, uint32_t triangle)
{
    return (float)(1 + pattern_word(1, triangle) % 8) + 0.5F * (float)instance;
}

static struct origin origin_of(uint32_t ray)
{
    float inset = ray % 2 ? 0.75F : 0.25F;
    uint32_t column = ray / 2 / SIDE;
    return (struct origin){(float)column + inset, (float)(ray / 2 % SIDE) + inset};
}

static struct hit expected_hit(uint32_t ray)
{
    struct hit nearest = {0};
    for (uint32_t instance = 0; ray % 2 == 0 && instance < INSTANCE_COUNT; instance++) {
        uint32_t triangle = ray / 2 - instance * SHIFT * SIDE;
        uint32_t distance = (uint32_t)(depth_of(instance, triangle) * DISTANCE_UNITS);
        if (triangle < TRIANGLE_COUNT && (!nearest.instance || distance < nearest.distance))
            nearest = (struct hit){instance + 1, triangle, distance};
    }
    return nearest;
}

static bool upload_input(struct run *run, const void *data, size_t size, VkDeviceAddress *address)
{
    struct gpu_buffer buffer;
    if (!gpu_buffer_new_addressed(
            run, &buffer, size,
            VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_BIT_KHR))
        return false;
    *address = buffer.address;
    return record_upload(run, data, &buffer);
}

static bool build(struct run *run, const struct builder *builder,
                  const VkAccelerationStructureGeometryKHR *geometry, uint32_t count,
                  VkAccelerationStructureKHR *structure)
{
    VkDevice device = run->device->handle;
    VkAccelerationStructureBuildGeometryInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_BUILD_GEOMETRY_INFO_KHR,
        .type = geometry->geometryType == VK_GEOMETRY_TYPE_INSTANCES_KHR
                    ? VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR
                    : VK_ACCELERATION_STRUCTURE_TYPE_BOTTOM_LEVEL_KHR,
        .mode = VK_BUILD_ACCELERATION_STRUCTURE_MODE_BUILD_KHR,
        .geometryCount = 1,
        .pGeometries = geometry};
    VkAccelerationStructureBuildSizesInfoKHR sizes = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_BUILD_SIZES_INFO_KHR};
    builder->get_sizes(device, VK_ACCELERATION_STRUCTURE_BUILD_TYPE_DEVICE_KHR, &info, &count,
                       &sizes);
    if (sizes.accelerationStructureSize == 0)
        return run_break(run, "an acceleration structure is said to need no memory");

    struct gpu_buffer storage, scratch;
    if (!gpu_buffer_new_addressed(run, &storage, sizes.accelerationStructureSize,
                                  VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_STORAGE_BIT_KHR) ||
        !gpu_buffer_new_addressed(run, &scratch, sizes.buildScratchSize + SCRATCH_ALIGNMENT, 0))
        return false;
    VkAccelerationStructureCreateInfoKHR creation = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_CREATE_INFO_KHR,
        .buffer = storage.handle,
        .size = storage.size,
        .type = info.type};
    if (!run_check(run, builder->create(device, &creation, NULL, structure),
                   "vkCreateAccelerationStructureKHR"))
        return false;
    run_own(run, (destroyer)builder->destroy, *structure);

    info.dstAccelerationStructure = *structure;
    info.scratchData.deviceAddress =
        (scratch.address + SCRATCH_ALIGNMENT - 1) / SCRATCH_ALIGNMENT * SCRATCH_ALIGNMENT;
    const VkAccelerationStructureBuildRangeInfoKHR *range =
        &(VkAccelerationStructureBuildRangeInfoKHR){.primitiveCount = count};
    builder->record_build(run->commands, 1, &info, &range);
    commands_barrier(run);
    /* A driver may compile shaders for a build, which takes seconds. */
    run_progress(run, 0, 0);
    return true;
}

static bool build_grid(struct run *run, const struct builder *builder,
                       VkAccelerationStructureKHR *grid)
{
    struct vertex vertices[TRIANGLE_COUNT][3];
    for (uint32_t i = 0; i < TRIANGLE_COUNT; i++) {
        uint32_t column = i / SIDE;
        struct vertex corner = {(float)column, (float)(i % SIDE), depth_of(0, i)};
        vertices[i][0] = corner;
        vertices[i][1] = (struct vertex){corner.x + 1, corner.y, corner.z};
        vertices[i][2] = (struct vertex){corner.x, corner.y + 1, corner.z};
    }
    VkAccelerationStructureGeometryKHR geometry = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_KHR,
        .geometryType = VK_GEOMETRY_TYPE_TRIANGLES_KHR,
        .geometry.triangles =
            {.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_TRIANGLES_DATA_KHR,
             .vertexFormat = VK_FORMAT_R32G32B32_SFLOAT,
             .vertexStride = sizeof(struct vertex),
             .maxVertex = 3 * TRIANGLE_COUNT - 1,
             .indexType = VK_INDEX_TYPE_NONE_KHR},
        .flags = VK_GEOMETRY_OPAQUE_BIT_KHR};
    return upload_input(run, vertices, sizeof(vertices),
                        &geometry.geometry.triangles.vertexData.deviceAddress) &&
           build(run, builder, &geometry, TRIANGLE_COUNT, grid);
}

static bool build_scene(struct run *run, const struct builder *builder,
                        VkAccelerationStructureKHR *scene)
{
    VkAccelerationStructureDeviceAddressInfoKHR grid = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_DEVICE_ADDRESS_INFO_KHR};
    if (!commands_begin(run) || !build_grid(run, builder, &grid.accelerationStructure) ||
        !commands_finish(run) || !commands_begin(run))
        return false;
    VkAccelerationStructureInstanceKHR instances[INSTANCE_COUNT];
    for (uint32_t i = 0; i < INSTANCE_COUNT; i++) {
        instances[i] = (VkAccelerationStructureInstanceKHR){
            .transform.matrix = {{1, 0, 0, (float)(i * SHIFT)},
                                 {0, 1, 0, 0},
                                 {0, 0, 1, depth_of(i, 0) - depth_of(0, 0)}},
            .instanceCustomIndex = i + 1,
            .mask = 0xff,
            .accelerationStructureReference = builder->get_address(run->device->handle, &grid)};
    }
    VkAccelerationStructureGeometryKHR geometry = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_KHR,
        .geometryType = VK_GEOMETRY_TYPE_INSTANCES_KHR,
        .geometry.instances.sType =
            VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_INSTANCES_DATA_KHR};
    return upload_input(run, instances, sizeof(instances),
                        &geometry.geometry.instances.data.deviceAddress) &&
           build(run, builder, &geometry, INSTANCE_COUNT, scene) && commands_finish(run);
}

static void test(struct run *run)
{
    const struct builder builder = {
        EXTENSION_FUNCTION(run, vkGetAccelerationStructureBuildSizesKHR),
        EXTENSION_FUNCTION(run, vkCreateAccelerationStructureKHR),
        EXTENSION_FUNCTION(run, vkDestroyAccelerationStructureKHR),
        EXTENSION_FUNCTION(run, vkCmdBuildAccelerationStructuresKHR),
        EXTENSION_FUNCTION(run, vkGetAccelerationStructureDeviceAddressKHR)};
    struct origin origins[RAY_COUNT];
    for (uint32_t i = 0; i < RAY_COUNT; i++)
        origins[i] = origin_of(i);
    struct job job = {
        .shader = SHADER(ray_query_comp),
        .input = origins,
        .input_size = sizeof(origins),
        .output_size = RAY_COUNT * sizeof(struct hit),
        .group_count = RAY_COUNT / GROUP_SIZE,
        .descriptors = {{.binding = 2, .type = VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR}},
        .descriptor_count = 1};
    if (run->status != PB_KERNEL_STATUS_PASSED ||
        !build_scene(run, &builder, &job.descriptors[0].structure))
        return;
    const struct hit *found = compute_run(run, &job);
    for (uint32_t i = 0; found && i < RAY_COUNT; i++) {
        struct hit expected = expected_hit(i);
        if (!expect_word(run, "instances hit", i, found[i].instance, expected.instance) ||
            !expect_word(run, "triangles hit", i, found[i].triangle, expected.triangle) ||
            !expect_word(run, "distances", i, found[i].distance, expected.distance))
            return;
    }
}

const struct kernel kernel_ray_query = {test, .needs = CAN_RAY_QUERY | CAN_ACCELERATE | CAN_ADDRESS,
                                        WITHDRAWS(withdrawals)};
