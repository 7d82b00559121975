/* A texture of two levels through a sampler, without and then with linear filtering.
 * It repeats along one axis and is clamped along the other. */
#include "daemon/probe/kernels/engine/image.h"
#include "daemon/probe/kernels/kernel.h"

#include "shaders/sampling.comp.h"

enum {
    GROUP_SIZE = 64,
    SAMPLE_COUNT = 8192,
    LEVEL_COUNT = 2,
    TEXEL_COUNT = IMAGE_TEXELS + IMAGE_TEXELS / 4,
    CHANNEL_COUNT = 4,
    /* Of 255. Vulkan leaves the precision of filtering to the device. */
    FILTER_TOLERANCE = 2,
    NEAREST = 1,
    LINEAR = 2,
};

static const struct withdrawal withdrawals[] = {
    {"format", VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT, NEAREST},
    {"image", VK_IMAGE_USAGE_SAMPLED_BIT, NEAREST},
    {"maxPerStageDescriptorSamplers", .parts = NEAREST},
    {"maxPerStageDescriptorSampledImages", .parts = NEAREST},
    {"maxDescriptorSetSamplers", .parts = NEAREST},
    {"maxDescriptorSetSampledImages", .parts = NEAREST},
    {"sampledImageColorSampleCounts", .parts = NEAREST},
    {"textureCompressionBC", .parts = NEAREST},
    {"textureCompressionETC2", .parts = NEAREST},
    {"textureCompressionASTC_LDR", .parts = NEAREST},
    {"format", .bits = VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT},
    {.name = "samplerAnisotropy"},
    {.name = "maxSamplerAnisotropy"},
};

/* In texels of its level, from half a side before the image to half a side after. */
struct spot {
    int x, y, level;
};

struct position {
    float u, v, level;
};

static struct spot spot_of(uint32_t index)
{
    int level = (int)(index % LEVEL_COUNT);
    uint32_t side = IMAGE_SIDE >> level;
    return (struct spot){pattern_signed(2, index, side) + (int)side / 2,
                         pattern_signed(3, index, side) + (int)side / 2, level};
}

static uint32_t texel_at(const uint32_t *texels, struct spot spot)
{
    int side = IMAGE_SIDE >> spot.level;
    int x = (spot.x + side) % side;
    int y = spot.y < 0 ? 0 : spot.y < side ? spot.y : side - 1;
    return texels[spot.level * IMAGE_TEXELS + y * side + x];
}

/* The sample lies a quarter of the way to the next column, and half way to the next row. */
static bool expect_filtered(struct run *run, const uint32_t *texels, uint32_t index, uint32_t found)
{
    static const double weights[] = {0.375, 0.125, 0.375, 0.125};
    struct spot spot = spot_of(index);
    for (unsigned shift = 0; shift < 8 * CHANNEL_COUNT; shift += 8) {
        double mean = 0;
        for (int i = 0; i < (int)COUNT_OF(weights); i++) {
            struct spot corner = {spot.x + i % 2, spot.y + i / 2, spot.level};
            mean += weights[i] * (texel_at(texels, corner) >> shift & 0xff);
        }
        if (!expect_between(run, "filtered samples", index, found >> shift & 0xff,
                            mean - FILTER_TOLERANCE, mean + FILTER_TOLERANCE))
            return false;
    }
    return true;
}

static const uint32_t *sample(struct run *run, const struct image *image, VkFilter filter)
{
    bool linear = filter == VK_FILTER_LINEAR;
    struct position *positions = ARENA_ARRAY(run->arena, struct position, SAMPLE_COUNT);
    for (uint32_t i = 0; i < SAMPLE_COUNT; i++) {
        struct spot spot = spot_of(i);
        float side = (float)(IMAGE_SIDE >> spot.level);
        positions[i] =
            (struct position){((float)spot.x + (linear ? 0.75F : 0.5F)) / side,
                              ((float)spot.y + (linear ? 1 : 0.5F)) / side, (float)spot.level};
    }
    VkSamplerCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                .magFilter = filter,
                                .minFilter = filter,
                                .mipmapMode = VK_SAMPLER_MIPMAP_MODE_NEAREST,
                                .addressModeU = VK_SAMPLER_ADDRESS_MODE_REPEAT,
                                .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                .maxLod = VK_LOD_CLAMP_NONE};
    struct job job = {.shader = SHADER(sampling_comp),
                      .input = positions,
                      .input_size = SAMPLE_COUNT * sizeof(*positions),
                      .output_size = SAMPLE_COUNT * sizeof(uint32_t),
                      .group_count = SAMPLE_COUNT / GROUP_SIZE,
                      .descriptors = {{.binding = 2,
                                       .type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                       .image = image->view}},
                      .descriptor_count = 1};
    return CREATE(run, Sampler, &info, &job.descriptors[0].sampler) ? compute_run(run, &job) : NULL;
}

static bool upload_texture(struct run *run, struct image *image, uint32_t seed)
{
    struct gpu_buffer upload;
    if (!image_new_texture(run, image, LEVEL_COUNT) ||
        !gpu_buffer_new_pattern(run, &upload, TEXEL_COUNT * sizeof(uint32_t), seed) ||
        !commands_begin(run))
        return false;
    record_copy_to_image(run, &upload, image);
    record_layout(run, image, VK_IMAGE_LAYOUT_GENERAL);
    return commands_finish(run);
}

static void test(struct run *run)
{
    const uint32_t seed = 1;
    const uint32_t *texels = pattern_new(run, TEXEL_COUNT, seed);
    struct image image;
    const uint32_t *found =
        upload_texture(run, &image, seed) ? sample(run, &image, VK_FILTER_NEAREST) : NULL;
    if (!found)
        return;
    for (uint32_t i = 0; i < SAMPLE_COUNT; i++) {
        if (!expect_word(run, "samples", i, found[i], texel_at(texels, spot_of(i))))
            return;
    }
    run->part = LINEAR;
    found = sample(run, &image, VK_FILTER_LINEAR);
    for (uint32_t i = 0; found && i < SAMPLE_COUNT; i++) {
        if (!expect_filtered(run, texels, i, found[i]))
            return;
    }
}

const struct kernel kernel_sampling = {test, WITHDRAWS(withdrawals)};
