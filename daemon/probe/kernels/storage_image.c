/* A round trip through two storage images: uploaded, loaded, stored and read back. */
#include "daemon/probe/kernels/engine/image.h"
#include "daemon/probe/kernels/kernel.h"

#include "shaders/storage_image.comp.h"

enum {
    GROUP_SIDE = 8,
    SEED = 1
};

static const struct withdrawal withdrawals[] = {
    {"format",
     .bits = VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT | VK_FORMAT_FEATURE_STORAGE_IMAGE_ATOMIC_BIT},
    {"image", .bits = VK_IMAGE_USAGE_STORAGE_BIT},
    {.name = "shaderStorageImageExtendedFormats"},
    {.name = "shaderStorageImageMultisample"},
    {.name = "shaderStorageImageReadWithoutFormat"},
    {.name = "shaderStorageImageWriteWithoutFormat"},
    {.name = "shaderStorageImageArrayDynamicIndexing"},
    {.name = "shaderStorageImageArrayNonUniformIndexing"},
    {.name = "shaderImageInt64Atomics"},
    {.name = "shaderImageFloat32Atomics"},
    {.name = "shaderImageFloat32AtomicAdd"},
    {.name = "storageImageSampleCounts"},
    {.name = "maxPerStageDescriptorStorageImages"},
    {.name = "maxDescriptorSetStorageImages"},
};

static const uint32_t *transform(struct run *run)
{
    struct image source, target;
    struct gpu_buffer upload;
    if (!image_new(run, &source, VK_IMAGE_USAGE_STORAGE_BIT) ||
        !image_new(run, &target, VK_IMAGE_USAGE_STORAGE_BIT) ||
        !gpu_buffer_new_pattern(run, &upload, IMAGE_SIZE, SEED))
        return NULL;

    const VkDescriptorType type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
    struct job job = {.shader = SHADER(storage_image_comp),
                      .descriptors = {{.binding = 2, .type = type, .image = source.view},
                                      {.binding = 3, .type = type, .image = target.view}},
                      .descriptor_count = 2};
    struct compute compute;
    if (!compute_begin(run, &compute, &job))
        return NULL;
    record_copy_to_image(run, &upload, &source);
    /* Untransformed, the pattern serves as the target's poison. */
    record_copy_to_image(run, &upload, &target);
    record_layout(run, &source, VK_IMAGE_LAYOUT_GENERAL);
    record_layout(run, &target, VK_IMAGE_LAYOUT_GENERAL);
    record_dispatch(run, &compute, IMAGE_SIDE / GROUP_SIDE, IMAGE_SIDE / GROUP_SIDE);
    return image_read(run, &target);
}

static void test(struct run *run)
{
    const uint32_t *texels = transform(run);
    for (uint32_t i = 0; texels && i < IMAGE_TEXELS; i++) {
        uint32_t transposed = i % IMAGE_SIDE * IMAGE_SIDE + i / IMAGE_SIDE;
        uint32_t expected = __builtin_bswap32(pattern_word(SEED, transposed));
        if (!expect_word(run, "texels", i, texels[i], expected))
            return;
    }
}

const struct kernel kernel_storage_image = {test, WITHDRAWS(withdrawals)};
