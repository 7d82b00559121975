/* Small square images of one word per texel, and copies to and from them. */
#pragma once

#include "daemon/probe/kernels/engine/memory.h"

/* Every device can store to this format and render to it, and it does not round. */
#define IMAGE_FORMAT VK_FORMAT_R8G8B8A8_UINT

enum {
    IMAGE_SIDE = 64,
    IMAGE_TEXELS = IMAGE_SIDE * IMAGE_SIDE,
    IMAGE_SIZE = IMAGE_TEXELS * sizeof(uint32_t),
};

struct image {
    VkImage handle;
    VkImageView view;
    uint32_t level_count;
    VkImageLayout layout; /* after the commands recorded so far */
};

/* Transfers are allowed besides `usage`. */
bool image_new(struct run *run, struct image *image, VkImageUsageFlags usage);
/* An image of R8G8B8A8_UNORM to sample, which every device can filter. */
bool image_new_texture(struct run *run, struct image *image, uint32_t level_count);

void record_layout(struct run *run, struct image *image, VkImageLayout layout);
/* `from` holds the levels one after another. */
void record_copy_to_image(struct run *run, const struct gpu_buffer *from, struct image *to);

/* Finishes the commands being recorded with a readback, and returns the texels or NULL. */
const uint32_t *image_read(struct run *run, struct image *image);
