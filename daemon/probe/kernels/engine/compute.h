/* Runs a compute shader from an input buffer to an output buffer, both in device
 * memory. shaders/buffers.glsl declares the two for the shader. */
#pragma once

#include "daemon/probe/kernels/engine/memory.h"

struct shader {
    const uint32_t *code;
    size_t size; /* in bytes */
};
#define SHADER(words)                                                                              \
    {                                                                                              \
        words, sizeof(words)                                                                       \
    }

/* A descriptor beyond the two buffers, which are bindings 0 and 1 of set 0. */
struct descriptor {
    uint32_t set;
    uint32_t binding;
    VkDescriptorType type;
    VkBuffer buffer;
    VkImageView image; /* in the general layout */
    VkSampler sampler;
    VkAccelerationStructureKHR structure;
};

enum {
    CONSTANT_LIMIT = 4,
    DESCRIPTOR_LIMIT = 4
};

/* What is left zero takes its default. Sizes are in bytes. */
struct job {
    struct shader shader;
    const void *input;
    size_t input_size;
    size_t output_size;
    const void *initial_output;         /* by default, poison */
    uint32_t group_count;               /* by default, 1 */
    uint32_t constants[CONSTANT_LIMIT]; /* specialization constants, by id */
    uint32_t constant_count;
    const void *push_constants;
    uint32_t push_constant_size;
    struct descriptor descriptors[DESCRIPTOR_LIMIT];
    uint32_t descriptor_count;
    uint32_t set_count; /* all are bound; by default, 1 */
};

/* Returns the output, which lasts as long as the run, or NULL. */
const void *compute_run(struct run *run, const struct job *job);

/* The steps of that, for a kernel that records commands of its own. */
struct compute {
    const struct job *job;
    uint32_t set_count;
    struct gpu_buffer input, output;
    VkDescriptorSetLayout *set_layouts;
    VkDescriptorSet *sets;
    VkPipelineLayout layout;
    VkPipeline pipeline;
};

/* Leaves the uploads recorded, in commands that the caller finishes. */
bool compute_begin(struct run *run, struct compute *compute, const struct job *job);
/* Between submissions, gives the job's descriptor number `index` another buffer, or its first. */
void compute_rebind(struct run *run, const struct compute *compute, uint32_t index,
                    VkBuffer buffer);
void record_dispatch(struct run *run, const struct compute *compute, uint32_t x, uint32_t y);
/* Finishes the commands being recorded with a readback, and returns the output or NULL. */
const void *compute_read(struct run *run, const struct compute *compute);

/* Fills in a stage whose module the run owns. */
bool shader_stage(struct run *run, struct shader shader, VkShaderStageFlagBits stage,
                  VkPipelineShaderStageCreateInfo *info);
