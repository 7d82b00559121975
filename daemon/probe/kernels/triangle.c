/* An offscreen triangle, compared pixel by pixel. */
#include "daemon/probe/kernels/engine/image.h"
#include "daemon/probe/kernels/kernel.h"

#include "shaders/triangle.frag.h"
#include "shaders/triangle.vert.h"

static const struct withdrawal withdrawals[] = {
    {"queue", .bits = VK_QUEUE_GRAPHICS_BIT},
    {"format", .bits = VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT |
                       VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BLEND_BIT |
                       VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT},
    {"image", .bits = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
                      VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT |
                      VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT},
    {.name = "maxColorAttachments"},
    {.name = "maxFragmentOutputAttachments"},
    {.name = "maxFramebufferWidth"},
    {.name = "maxFramebufferHeight"},
    {.name = "framebufferColorSampleCounts"},
    {.name = "geometryShader"},
    {.name = "tessellationShader"},
    {.name = "dynamicRendering"},
    {.name = "VK_KHR_dynamic_rendering"},
    {.name = "VK_EXT_mesh_shader"},
    {.name = "meshShader"},
};

static const VkClearValue background = {.color.uint32 = {0x11, 0x22, 0x33, 0x44}};
static const VkRect2D whole_area = {.extent = {IMAGE_SIDE, IMAGE_SIDE}};

static uint32_t expected_pixel(uint32_t x, uint32_t y)
{
    bool inside = x >= 4 && y >= 4 && x + y < IMAGE_SIDE;
    return inside ? 0xff5a0000 | y << 8 | x : 0x44332211;
}

static bool create_pass(struct run *run, VkRenderPass *pass)
{
    const VkImageLayout layout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL;
    VkAttachmentDescription attachment = {.format = IMAGE_FORMAT,
                                          .samples = VK_SAMPLE_COUNT_1_BIT,
                                          .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                          .storeOp = VK_ATTACHMENT_STORE_OP_STORE,
                                          .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                          .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                          .initialLayout = layout,
                                          .finalLayout = layout};
    VkAttachmentReference reference = {0, layout};
    VkSubpassDescription subpass = {.pipelineBindPoint = VK_PIPELINE_BIND_POINT_GRAPHICS,
                                    .colorAttachmentCount = 1,
                                    .pColorAttachments = &reference};
    VkRenderPassCreateInfo info = {.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                   .attachmentCount = 1,
                                   .pAttachments = &attachment,
                                   .subpassCount = 1,
                                   .pSubpasses = &subpass};
    return CREATE(run, RenderPass, &info, pass);
}

static const VkPipelineVertexInputStateCreateInfo no_vertex_input = {
    .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
static const VkPipelineInputAssemblyStateCreateInfo triangle_list = {
    .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
    .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
static const VkViewport viewport = {.width = IMAGE_SIDE, .height = IMAGE_SIDE, .maxDepth = 1};
static const VkPipelineViewportStateCreateInfo one_viewport = {
    .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
    .viewportCount = 1,
    .pViewports = &viewport,
    .scissorCount = 1,
    .pScissors = &whole_area};
static const VkPipelineRasterizationStateCreateInfo filled = {
    .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
static const VkPipelineMultisampleStateCreateInfo one_sample = {
    .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
    .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
static const VkPipelineColorBlendAttachmentState all_channels = {
    .colorWriteMask = VK_COLOR_COMPONENT_R_BIT | VK_COLOR_COMPONENT_G_BIT |
                      VK_COLOR_COMPONENT_B_BIT | VK_COLOR_COMPONENT_A_BIT};
static const VkPipelineColorBlendStateCreateInfo no_blending = {
    .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
    .attachmentCount = 1,
    .pAttachments = &all_channels};

static bool create_pipeline(struct run *run, VkRenderPass pass, VkPipeline *pipeline)
{
    VkPipelineShaderStageCreateInfo stages[2];
    VkPipelineLayoutCreateInfo layout = {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO};
    VkGraphicsPipelineCreateInfo info = {.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                         .stageCount = COUNT_OF(stages),
                                         .pStages = stages,
                                         .pVertexInputState = &no_vertex_input,
                                         .pInputAssemblyState = &triangle_list,
                                         .pViewportState = &one_viewport,
                                         .pRasterizationState = &filled,
                                         .pMultisampleState = &one_sample,
                                         .pColorBlendState = &no_blending,
                                         .renderPass = pass};
    const struct shader vertex = SHADER(triangle_vert);
    const struct shader fragment = SHADER(triangle_frag);
    return shader_stage(run, vertex, VK_SHADER_STAGE_VERTEX_BIT, &stages[0]) &&
           shader_stage(run, fragment, VK_SHADER_STAGE_FRAGMENT_BIT, &stages[1]) &&
           CREATE(run, PipelineLayout, &layout, &info.layout) &&
           CALL(run, CreateGraphicsPipelines, VK_NULL_HANDLE, 1, &info, NULL, pipeline) &&
           OWN(run, DestroyPipeline, *pipeline);
}

static bool create_framebuffer(struct run *run, VkRenderPass pass, const struct image *target,
                               VkFramebuffer *framebuffer)
{
    VkFramebufferCreateInfo info = {.sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                    .renderPass = pass,
                                    .attachmentCount = 1,
                                    .pAttachments = &target->view,
                                    .width = IMAGE_SIDE,
                                    .height = IMAGE_SIDE,
                                    .layers = 1};
    return CREATE(run, Framebuffer, &info, framebuffer);
}

static const uint32_t *draw(struct run *run)
{
    struct image target;
    struct gpu_buffer noise;
    VkPipeline pipeline = VK_NULL_HANDLE;
    VkRenderPassBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                   .renderArea = whole_area,
                                   .clearValueCount = 1,
                                   .pClearValues = &background};
    if (!image_new(run, &target, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) ||
        !gpu_buffer_new_pattern(run, &noise, IMAGE_SIZE, 1) ||
        !create_pass(run, &begin.renderPass) ||
        !create_framebuffer(run, begin.renderPass, &target, &begin.framebuffer) ||
        !create_pipeline(run, begin.renderPass, &pipeline) || !commands_begin(run))
        return NULL;
    /* The memory may still hold the picture from the last probe. */
    record_copy_to_image(run, &noise, &target);
    record_layout(run, &target, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL);
    run->vk->CmdBeginRenderPass(run->commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    run->vk->CmdBindPipeline(run->commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    run->vk->CmdDraw(run->commands, 3, 1, 0, 0);
    run->vk->CmdEndRenderPass(run->commands);
    return image_read(run, &target);
}

static void test(struct run *run)
{
    const uint32_t *pixels = draw(run);
    for (uint32_t i = 0; pixels && i < IMAGE_TEXELS; i++) {
        if (!expect_word(run, "pixels", i, pixels[i],
                         expected_pixel(i % IMAGE_SIDE, i / IMAGE_SIDE)))
            return;
    }
}

const struct kernel kernel_triangle = {test, .queue = QUEUE_DRAWS, WITHDRAWS(withdrawals)};
