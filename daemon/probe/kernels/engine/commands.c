#include "daemon/probe/kernels/engine/commands.h"

enum {
    /* Longer than the kernel drivers' own watchdogs, which turn a hang into a lost device. */
    WAIT_SECONDS = 15
};

bool commands_begin(struct run *run)
{
    /* An earlier part of the kernel has recorded the reason. */
    if (run->device->state != DEVICE_WORKING)
        return false;
    VkCommandPoolCreateInfo pool = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                    .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                    .queueFamilyIndex = run->device->family->index};
    if (!run->command_pool && !CREATE(run, CommandPool, &pool, &run->command_pool)) {
        run->command_pool = VK_NULL_HANDLE;
        return false;
    }
    VkCommandBufferAllocateInfo buffer = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                          .commandPool = run->command_pool,
                                          .commandBufferCount = 1};
    if (!run->commands && !CALL(run, AllocateCommandBuffers, &buffer, &run->commands))
        return false;
    /* An earlier part that gave up may have left its recording open. */
    if (!run_check(run, run->vk->ResetCommandBuffer(run->commands, 0), "vkResetCommandBuffer"))
        return false;
    VkCommandBufferBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                      .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    if (!run_check(run, run->vk->BeginCommandBuffer(run->commands, &begin), "vkBeginCommandBuffer"))
        return false;
    commands_barrier(run);
    return true;
}

static void barrier(struct run *run, VkPipelineStageFlags stages, VkAccessFlags accesses)
{
    VkMemoryBarrier memory = {.sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
                              .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                              .dstAccessMask = accesses};
    run->vk->CmdPipelineBarrier(run->commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, stages, 0, 1,
                                &memory, 0, NULL, 0, NULL);
}

void commands_barrier(struct run *run)
{
    barrier(run, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
            VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT);
}

static bool end_recording(struct run *run, VkFence *fence)
{
    barrier(run, VK_PIPELINE_STAGE_HOST_BIT, VK_ACCESS_HOST_READ_BIT);
    VkFenceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    return run_check(run, run->vk->EndCommandBuffer(run->commands), "vkEndCommandBuffer") &&
           CALL(run, CreateFence, &info, NULL, fence);
}

/* The fence goes with commands_wait(), or here: a long kernel would hoard thousands. */
static bool submit(struct run *run, VkSemaphore wait, VkSemaphore signal, VkFence fence)
{
    const VkPipelineStageFlags stages = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    VkSubmitInfo info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                         .waitSemaphoreCount = wait != VK_NULL_HANDLE,
                         .pWaitSemaphores = &wait,
                         .pWaitDstStageMask = &stages,
                         .commandBufferCount = 1,
                         .pCommandBuffers = &run->commands,
                         .signalSemaphoreCount = signal != VK_NULL_HANDLE,
                         .pSignalSemaphores = &signal};
    if (run_check(run, run->vk->QueueSubmit(run->device->queue, 1, &info, fence), "vkQueueSubmit"))
        return true;
    run->vk->DestroyFence(run->device->handle, fence, NULL);
    return false;
}

bool commands_submit(struct run *run, VkSemaphore wait, VkSemaphore signal, VkFence *fence)
{
    if (!end_recording(run, fence) || !submit(run, wait, signal, *fence))
        return false;
    /* The command buffer is pending, so the next recording takes another. */
    run->commands = VK_NULL_HANDLE;
    return true;
}

VkResult commands_await(struct run *run, const struct device *device, VkFence fence)
{
    const uint64_t second = 1000000000;
    for (int waited = 0; waited < WAIT_SECONDS; waited++) {
        VkResult result = device->vk.WaitForFences(device->handle, 1, &fence, VK_TRUE, second);
        if (result != VK_TIMEOUT)
            return result;
        /* A probe that stays silent is taken for hung. */
        run_progress(run, run->done, run->total);
    }
    return VK_TIMEOUT;
}

bool commands_wait(struct run *run, VkFence fence)
{
    struct device *device = run->device;
    VkResult result = commands_await(run, device, fence);
    if (result == VK_SUCCESS || result == VK_ERROR_DEVICE_LOST)
        run->vk->DestroyFence(device->handle, fence, NULL);
    else
        device->state = DEVICE_STALLED;
    if (result != VK_TIMEOUT)
        return run_check(run, result, "vkWaitForFences");
    device->overdue = fence;
    return run_give_up(run, "no answer in %d seconds; the device is busy or hung", WAIT_SECONDS);
}

bool commands_finish_timed(struct run *run, double *seconds)
{
    VkFence fence = VK_NULL_HANDLE;
    if (!end_recording(run, &fence))
        return false;
    double start = run_clock();
    bool finished = submit(run, VK_NULL_HANDLE, VK_NULL_HANDLE, fence) && commands_wait(run, fence);
    *seconds = run_clock() - start;
    return finished;
}

bool commands_finish(struct run *run)
{
    double seconds;
    return commands_finish_timed(run, &seconds);
}
