#include "daemon/probe/kernels/engine/compute.h"

#include "client/base/array.h"
#include "daemon/probe/kernels/engine/expect.h"

struct descriptors {
    struct descriptor items[2 + DESCRIPTOR_LIMIT];
    uint32_t count;
};

bool shader_stage(struct run *run, struct shader shader, VkShaderStageFlagBits stage,
                  VkPipelineShaderStageCreateInfo *info)
{
    *info = (VkPipelineShaderStageCreateInfo){
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
        .stage = stage,
        .pName = "main"};
    VkShaderModuleCreateInfo module = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                       .codeSize = shader.size,
                                       .pCode = shader.code};
    return CREATE(run, ShaderModule, &module, &info->module);
}

static struct descriptors all_descriptors(const struct compute *compute)
{
    const VkDescriptorType storage = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
    struct descriptors all = {
        .items = {{.binding = 0, .type = storage, .buffer = compute->input.handle},
                  {.binding = 1, .type = storage, .buffer = compute->output.handle}},
        .count = 2};
    for (uint32_t i = 0; i < compute->job->descriptor_count; i++)
        all.items[all.count++] = compute->job->descriptors[i];
    return all;
}

static bool create_set_layout(struct run *run, const struct descriptors *all, uint32_t set,
                              VkDescriptorSetLayout *layout)
{
    VkDescriptorSetLayoutBinding bindings[COUNT_OF(all->items)];
    VkDescriptorSetLayoutCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .pBindings = bindings};
    for (const struct descriptor *item = all->items; item < all->items + all->count; item++) {
        if (item->set != set)
            continue;
        bindings[info.bindingCount++] =
            (VkDescriptorSetLayoutBinding){.binding = item->binding,
                                           .descriptorType = item->type,
                                           .descriptorCount = 1,
                                           .stageFlags = VK_SHADER_STAGE_COMPUTE_BIT};
    }
    return CREATE(run, DescriptorSetLayout, &info, layout);
}

static void write_descriptor(struct run *run, VkDescriptorSet set, const struct descriptor *item)
{
    VkDescriptorBufferInfo buffer = {.buffer = item->buffer, .range = VK_WHOLE_SIZE};
    VkWriteDescriptorSetAccelerationStructureKHR structure = {
        .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_KHR,
        .accelerationStructureCount = 1,
        .pAccelerationStructures = &item->structure};
    VkDescriptorImageInfo image = {
        .sampler = item->sampler, .imageView = item->image, .imageLayout = VK_IMAGE_LAYOUT_GENERAL};
    VkWriteDescriptorSet write = {.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                  .pNext = item->structure ? &structure : NULL,
                                  .dstSet = set,
                                  .dstBinding = item->binding,
                                  .descriptorCount = 1,
                                  .descriptorType = item->type,
                                  .pImageInfo = &image,
                                  .pBufferInfo = &buffer};
    if (item->buffer || item->image || item->structure)
        run->vk->UpdateDescriptorSets(run->device->handle, 1, &write, 0, NULL);
}

static bool create_sets(struct run *run, struct compute *compute)
{
    struct descriptors all = all_descriptors(compute);
    compute->set_layouts = ARENA_ARRAY(run->arena, VkDescriptorSetLayout, compute->set_count);
    for (uint32_t set = 0; set < compute->set_count; set++) {
        if (!create_set_layout(run, &all, set, &compute->set_layouts[set]))
            return false;
    }

    VkDescriptorPoolSize sizes[COUNT_OF(all.items)];
    for (uint32_t i = 0; i < all.count; i++)
        sizes[i] = (VkDescriptorPoolSize){all.items[i].type, 1};
    VkDescriptorPoolCreateInfo pool = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                       .maxSets = compute->set_count,
                                       .poolSizeCount = all.count,
                                       .pPoolSizes = sizes};
    VkDescriptorSetAllocateInfo info = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                        .descriptorSetCount = compute->set_count,
                                        .pSetLayouts = compute->set_layouts};
    compute->sets = ARENA_ARRAY(run->arena, VkDescriptorSet, compute->set_count);
    if (!CREATE(run, DescriptorPool, &pool, &info.descriptorPool) ||
        !CALL(run, AllocateDescriptorSets, &info, compute->sets))
        return false;
    for (uint32_t i = 0; i < all.count; i++)
        write_descriptor(run, compute->sets[all.items[i].set], &all.items[i]);
    return true;
}

static bool create_pipeline(struct run *run, struct compute *compute)
{
    const struct job *job = compute->job;
    VkPushConstantRange pushed = {VK_SHADER_STAGE_COMPUTE_BIT, 0, job->push_constant_size};
    VkPipelineLayoutCreateInfo layout = {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                         .setLayoutCount = compute->set_count,
                                         .pSetLayouts = compute->set_layouts,
                                         .pushConstantRangeCount = job->push_constant_size > 0,
                                         .pPushConstantRanges = &pushed};
    VkComputePipelineCreateInfo info = {.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO};
    if (!CREATE(run, PipelineLayout, &layout, &compute->layout) ||
        !shader_stage(run, job->shader, VK_SHADER_STAGE_COMPUTE_BIT, &info.stage))
        return false;

    VkSpecializationMapEntry entries[CONSTANT_LIMIT];
    for (uint32_t id = 0; id < CONSTANT_LIMIT; id++)
        entries[id] = (VkSpecializationMapEntry){id, id * sizeof(uint32_t), sizeof(uint32_t)};
    VkSpecializationInfo constants = {job->constant_count, entries, sizeof(job->constants),
                                      job->constants};
    info.stage.pSpecializationInfo = job->constant_count ? &constants : NULL;
    info.layout = compute->layout;
    return CALL(run, CreateComputePipelines, VK_NULL_HANDLE, 1, &info, NULL, &compute->pipeline) &&
           OWN(run, DestroyPipeline, compute->pipeline);
}

/* Makes a device buffer, and records its upload. Without `data` it is poisoned. */
static bool upload(struct run *run, struct gpu_buffer *buffer, const void *data, size_t size)
{
    if (!gpu_buffer_new(run, buffer, size ? size : sizeof(uint32_t), PLACE_DEVICE))
        return false;
    if (data)
        return record_upload(run, data, buffer);
    record_poison(run, buffer);
    return true;
}

bool compute_begin(struct run *run, struct compute *compute, const struct job *job)
{
    *compute = (struct compute){.job = job, .set_count = job->set_count ? job->set_count : 1};
    return commands_begin(run) && upload(run, &compute->input, job->input, job->input_size) &&
           upload(run, &compute->output, job->initial_output, job->output_size) &&
           create_sets(run, compute) && create_pipeline(run, compute);
}

void compute_rebind(struct run *run, const struct compute *compute, uint32_t index, VkBuffer buffer)
{
    struct descriptor item = compute->job->descriptors[index];
    item.buffer = buffer;
    write_descriptor(run, compute->sets[item.set], &item);
}

void record_dispatch(struct run *run, const struct compute *compute, uint32_t x, uint32_t y)
{
    const struct job *job = compute->job;
    run->vk->CmdBindPipeline(run->commands, VK_PIPELINE_BIND_POINT_COMPUTE, compute->pipeline);
    run->vk->CmdBindDescriptorSets(run->commands, VK_PIPELINE_BIND_POINT_COMPUTE, compute->layout,
                                   0, compute->set_count, compute->sets, 0, NULL);
    if (job->push_constant_size) {
        run->vk->CmdPushConstants(run->commands, compute->layout, VK_SHADER_STAGE_COMPUTE_BIT, 0,
                                  job->push_constant_size, job->push_constants);
    }
    run->vk->CmdDispatch(run->commands, x, y, 1);
    commands_barrier(run);
}

const void *compute_read(struct run *run, const struct compute *compute)
{
    struct gpu_buffer readback;
    if (!gpu_buffer_new(run, &readback, compute->output.size, PLACE_READBACK))
        return NULL;
    record_copy(run, &compute->output, &readback);
    return commands_finish(run) && gpu_buffer_invalidate(run, &readback) ? readback.words : NULL;
}

const void *compute_run(struct run *run, const struct job *job)
{
    struct compute compute;
    if (!compute_begin(run, &compute, job))
        return NULL;
    record_dispatch(run, &compute, job->group_count ? job->group_count : 1, 1);
    return compute_read(run, &compute);
}
