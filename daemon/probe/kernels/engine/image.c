#include "daemon/probe/kernels/engine/image.h"

static const VkImageSubresourceRange whole_image = {.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT,
                                                    .levelCount = VK_REMAINING_MIP_LEVELS,
                                                    .layerCount = 1};

static const VkBufferImageCopy whole_copy = {
    .imageSubresource = {.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT, .layerCount = 1},
    .imageExtent = {IMAGE_SIDE, IMAGE_SIDE, 1}};

static bool bind_memory(struct run *run, VkImage image)
{
    VkMemoryRequirements requirements;
    run->vk->GetImageMemoryRequirements(run->device->handle, image, &requirements);
    uint32_t type = 0;
    if (!memory_choose_type(run->offer, requirements.memoryTypeBits, PLACE_DEVICE, &type))
        return run_fail(run, "no memory type suits an image");
    VkDeviceMemory memory;
    return memory_allocate(run, requirements.size, type, NULL, &memory) &&
           CALL(run, BindImageMemory, image, memory, 0);
}

static bool create_image(struct run *run, struct image *image, VkFormat format,
                         uint32_t level_count, VkImageUsageFlags usage)
{
    *image = (struct image){.level_count = level_count, .layout = VK_IMAGE_LAYOUT_UNDEFINED};
    VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = format,
        .extent = whole_copy.imageExtent,
        .mipLevels = level_count,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
    };
    if (!CREATE(run, Image, &info, &image->handle) || !bind_memory(run, image->handle))
        return false;
    VkImageViewCreateInfo view = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                  .image = image->handle,
                                  .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                  .format = format,
                                  .subresourceRange = whole_image};
    return CREATE(run, ImageView, &view, &image->view);
}

bool image_new(struct run *run, struct image *image, VkImageUsageFlags usage)
{
    return create_image(run, image, IMAGE_FORMAT, 1, usage);
}

bool image_new_texture(struct run *run, struct image *image, uint32_t level_count)
{
    return create_image(run, image, VK_FORMAT_R8G8B8A8_UNORM, level_count,
                        VK_IMAGE_USAGE_SAMPLED_BIT);
}

void record_layout(struct run *run, struct image *image, VkImageLayout layout)
{
    VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = image->layout,
        .newLayout = layout,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image->handle,
        .subresourceRange = whole_image,
    };
    run->vk->CmdPipelineBarrier(run->commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1,
                                &barrier);
    image->layout = layout;
}

void record_copy_to_image(struct run *run, const struct gpu_buffer *from, struct image *to)
{
    record_layout(run, to, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    VkBufferImageCopy copy = whole_copy;
    for (uint32_t level = 0; level < to->level_count; level++) {
        uint32_t side = IMAGE_SIDE >> level;
        copy.imageSubresource.mipLevel = level;
        copy.imageExtent = (VkExtent3D){side, side, 1};
        run->vk->CmdCopyBufferToImage(run->commands, from->handle, to->handle, to->layout, 1,
                                      &copy);
        copy.bufferOffset += sizeof(uint32_t) * side * side;
    }
}

const uint32_t *image_read(struct run *run, struct image *image)
{
    struct gpu_buffer readback;
    if (!gpu_buffer_new(run, &readback, IMAGE_SIZE, PLACE_READBACK))
        return NULL;
    record_layout(run, image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    run->vk->CmdCopyImageToBuffer(run->commands, image->handle, image->layout, readback.handle, 1,
                                  &whole_copy);
    return commands_finish(run) && gpu_buffer_invalidate(run, &readback) ? readback.words : NULL;
}
