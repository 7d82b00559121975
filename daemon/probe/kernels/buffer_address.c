/* Loads and stores through device addresses, along lists that go back and forth
 * between two buffers. */
#include "daemon/probe/kernels/kernel.h"

#include "shaders/buffer_address.comp.h"

enum {
    GROUP_SIZE = 64,
    LINK_COUNT = 4096,
    HOP_COUNT = 8,
    SIDE_COUNT = 2, /* link i is in buffer i % 2 */
    SEED = 1,
};

static const struct withdrawal withdrawals[] = {
    {.name = "bufferDeviceAddress"},
    {.name = "bufferDeviceAddressCaptureReplay"},
    {.name = "bufferDeviceAddressMultiDevice"},
    {.name = "VK_KHR_buffer_device_address"},
    {.name = "VK_EXT_buffer_device_address"},
    /* These cannot be used without addresses. */
    {.name = "accelerationStructure"},
    {.name = "VK_KHR_acceleration_structure"},
    {.name = "rayQuery"},
    {.name = "VK_KHR_ray_query"},
    {.name = "rayTracingPipeline"},
    {.name = "VK_KHR_ray_tracing_pipeline"},
    {.name = "descriptorBuffer"},
    {.name = "VK_EXT_descriptor_buffer"},
};

struct link {
    VkDeviceAddress next;
    uint32_t value, padding;
};

struct task {
    VkDeviceAddress first, sum;
};

struct lists {
    struct gpu_buffer sides[SIDE_COUNT], sums, readback;
    struct link links[SIDE_COUNT][LINK_COUNT / SIDE_COUNT];
    struct task tasks[LINK_COUNT];
};

/* Always in the other buffer. */
static uint32_t next_link(uint32_t index)
{
    return (index * 389 + 1031) % LINK_COUNT;
}

static VkDeviceAddress link_address(const struct lists *lists, uint32_t index)
{
    return lists->sides[index % SIDE_COUNT].address + index / SIDE_COUNT * sizeof(struct link);
}

static bool make_lists(struct run *run, struct lists *lists)
{
    const size_t sums_size = LINK_COUNT * sizeof(uint32_t);
    for (size_t i = 0; i < SIDE_COUNT; i++) {
        if (!gpu_buffer_new_addressed(run, &lists->sides[i], sizeof(lists->links[i]), 0))
            return false;
    }
    if (!gpu_buffer_new_addressed(run, &lists->sums, sums_size, 0))
        return false;
    for (uint32_t i = 0; i < LINK_COUNT; i++) {
        lists->links[i % SIDE_COUNT][i / SIDE_COUNT] =
            (struct link){link_address(lists, next_link(i)), pattern_word(SEED, i), 0};
        lists->tasks[i] =
            (struct task){link_address(lists, i), lists->sums.address + i * sizeof(uint32_t)};
    }
    return gpu_buffer_new(run, &lists->readback, sums_size, PLACE_READBACK);
}

static bool follow_lists(struct run *run, const struct lists *lists)
{
    struct job job = {.shader = SHADER(buffer_address_comp),
                      .input = lists->tasks,
                      .input_size = sizeof(lists->tasks),
                      .constants = {HOP_COUNT},
                      .constant_count = 1};
    struct compute compute;
    if (!compute_begin(run, &compute, &job))
        return false;
    for (size_t i = 0; i < SIDE_COUNT; i++) {
        if (!record_upload(run, lists->links[i], &lists->sides[i]))
            return false;
    }
    record_poison(run, &lists->sums);
    record_dispatch(run, &compute, LINK_COUNT / GROUP_SIZE, 1);
    record_copy(run, &lists->sums, &lists->readback);
    return commands_finish(run) && gpu_buffer_invalidate(run, &lists->readback);
}

static void test(struct run *run)
{
    struct lists *lists = ARENA_NEW(run->arena, struct lists);
    if (!make_lists(run, lists) || !follow_lists(run, lists))
        return;
    for (uint32_t i = 0; i < LINK_COUNT; i++) {
        uint32_t sum = 0;
        for (uint32_t hop = 0, link = i; hop < HOP_COUNT; hop++, link = next_link(link))
            sum += pattern_word(SEED, link);
        if (!expect_word(run, "sums", i, lists->readback.words[i], sum))
            return;
    }
}

const struct kernel kernel_buffer_address = {test, .needs = CAN_ADDRESS, WITHDRAWS(withdrawals)};
