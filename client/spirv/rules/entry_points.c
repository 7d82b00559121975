/* A module's entry points: their stages, and what each of them uses. */
#include "client/base/array.h"
#include "client/spirv/rules/rules.h"

#define VERTEX_PIPELINE .graphics = true, .stores_feature = "vertexPipelineStoresAndAtomics"
#define NV(member) "VkPhysicalDeviceMeshShaderPropertiesNV." member

enum {
    /* Entry points may share code, so a small module could ask for much work. This many words,
     * or twice the module's, are followed from all of them together. */
    WALK_LIMIT = 2 << 20
};

static const struct stage stages[] = {
    {SpvExecutionModelGLCompute, "compute", "COMPUTE", .size_limit = "maxComputeWorkGroupSize",
     .invocation_limit = "maxComputeWorkGroupInvocations",
     .shared_limit = "maxComputeSharedMemorySize"},
    {SpvExecutionModelVertex, "vertex", "VERTEX", VERTEX_PIPELINE,
     .output_limit = "maxVertexOutputComponents"},
    {SpvExecutionModelTessellationControl, "tessellation control", "TESSELLATION_CONTROL",
     VERTEX_PIPELINE, .input_limit = "maxTessellationControlPerVertexInputComponents",
     .output_limit = "maxTessellationControlPerVertexOutputComponents"},
    {SpvExecutionModelTessellationEvaluation, "tessellation evaluation", "TESSELLATION_EVALUATION",
     VERTEX_PIPELINE, .input_limit = "maxTessellationEvaluationInputComponents",
     .output_limit = "maxTessellationEvaluationOutputComponents"},
    {SpvExecutionModelGeometry, "geometry", "GEOMETRY", VERTEX_PIPELINE,
     .input_limit = "maxGeometryInputComponents", .output_limit = "maxGeometryOutputComponents"},
    {SpvExecutionModelFragment, "fragment", "FRAGMENT", .graphics = true,
     .stores_feature = "fragmentStoresAndAtomics", .input_limit = "maxFragmentInputComponents"},
    {SpvExecutionModelTaskEXT, "task", "TASK", "taskShader", .graphics = true,
     .size_limit = "maxTaskWorkGroupSize", .invocation_limit = "maxTaskWorkGroupInvocations",
     .shared_limit = "maxTaskSharedMemorySize"},
    {SpvExecutionModelMeshEXT, "mesh", "MESH", "meshShader", .graphics = true,
     .size_limit = "maxMeshWorkGroupSize", .invocation_limit = "maxMeshWorkGroupInvocations",
     .shared_limit = "maxMeshSharedMemorySize", .output_limit = "maxMeshOutputComponents"},
    {SpvExecutionModelTaskNV, "task", "TASK", "VkPhysicalDeviceMeshShaderFeaturesNV.taskShader",
     .graphics = true, .size_limit = NV("maxTaskWorkGroupSize"),
     .invocation_limit = NV("maxTaskWorkGroupInvocations"),
     .shared_limit = NV("maxTaskTotalMemorySize")},
    {SpvExecutionModelMeshNV, "mesh", "MESH", "VkPhysicalDeviceMeshShaderFeaturesNV.meshShader",
     .graphics = true, .size_limit = NV("maxMeshWorkGroupSize"),
     .invocation_limit = NV("maxMeshWorkGroupInvocations"),
     .shared_limit = NV("maxMeshTotalMemorySize")},
    {SpvExecutionModelRayGenerationKHR, "ray generation", .flag = "RAYGEN"},
    {SpvExecutionModelIntersectionKHR, "intersection", .flag = "INTERSECTION"},
    {SpvExecutionModelAnyHitKHR, "any hit", .flag = "ANY_HIT"},
    {SpvExecutionModelClosestHitKHR, "closest hit", .flag = "CLOSEST_HIT"},
    {SpvExecutionModelMissKHR, "miss", .flag = "MISS"},
    {SpvExecutionModelCallableKHR, "callable", .flag = "CALLABLE"},
};

static const struct stage *need_stage(struct needs *needs, uint32_t model)
{
    static const struct stage other = {.model = SpvExecutionModelMax, .name = "unknown"};
    const struct stage *stage = &other;
    for (size_t i = 0; i < COUNT_OF(stages); i++)
        if (stages[i].model == model)
            stage = &stages[i];
    if (stage == &other)
        need_unknown(needs, arena_printf(needs->module->arena, "SPIR-V execution model %u", model),
                     "it is no stage of Vulkan that gpucap knows");
    if (stage->graphics)
        need_that(needs, "queue(GRAPHICS)", "a %s shader", stage->name);
    if (stage->feature)
        need_feature(needs, stage->feature, "a %s shader", stage->name);
    return stage;
}

/* A literal that equals an id counts as a use of it, which can only ask for more. */
static void use_operands(struct module *module, struct entry_point *entry, size_t visitor,
                         const uint32_t *instruction, size_t first)
{
    for (size_t i = first; i < length_of(instruction); i++) {
        struct definition *used = module_find(module, instruction[i]);
        if (!used || used->visitor == visitor)
            continue;
        if (used->variable) {
            used->visitor = visitor;
            ARENA_APPEND(module->arena, entry->variables, entry->variable_count, used->variable);
        } else if (used->function) {
            used->visitor = visitor;
            ARENA_APPEND(module->arena, entry->functions.items, entry->functions.count,
                         used->function);
        }
    }
}

/* Whether the operands are ids, but for a few masks. */
static bool may_name_globals(uint32_t opcode)
{
    return opcode != SpvOpLine && opcode != SpvOpCompositeExtract && opcode != SpvOpSwitch &&
           opcode != SpvOpVectorShuffle && opcode != SpvOpSelectionMerge &&
           opcode != SpvOpLoopMerge && opcode != SpvOpFunction;
}

/* Returns how many words it walked. */
static size_t find_uses(struct module *module, struct entry_point *entry, size_t visitor)
{
    struct definition *start = module_find(module, entry->function);
    start->visitor = visitor;
    ARENA_APPEND(module->arena, entry->functions.items, entry->functions.count, start->function);
    size_t walked = 0;
    for (size_t f = 0; f < entry->functions.count; f++) {
        const uint32_t *at = entry->functions.items[f];
        for (; opcode_of(at) != SpvOpFunctionEnd; at += length_of(at))
            if (may_name_globals(opcode_of(at)))
                use_operands(module, entry, visitor, at, opcode_of(at) == SpvOpExtInst ? 5 : 1);
        walked += at - entry->functions.items[f];
    }
    return walked;
}

static void read_entry_point(struct needs *needs, size_t index, struct entry_point *entry,
                             size_t *walked)
{
    struct module *module = needs->module;
    const uint32_t *instruction = module->entry_points.items[index];
    size_t interface;
    entry->name = module_string(module, instruction, 3, &interface);
    entry->stage = need_stage(needs, instruction[1]);
    entry->function = instruction[2];
    if (module->entry_points.count == 1) {
        entry->functions = module->functions;
        entry->variables = module->variables;
        entry->variable_count = module->variable_count;
    } else {
        *walked += find_uses(module, entry, index + 1);
        use_operands(module, entry, index + 1, instruction, interface);
    }
    if (*walked > WALK_LIMIT && *walked > 2 * module->word_count)
        module_fail(module, instruction,
                    "its entry points together run more code than the limit of %d MiB",
                    WALK_LIMIT >> 18);
}

const struct entry_point *rules_apply(struct needs *needs)
{
    struct module *module = needs->module;
    struct entry_point *entries =
        ARENA_ARRAY(module->arena, struct entry_point, module->entry_points.count);
    rules_for_declarations(needs);
    if (!module->entry_points.count)
        need_unknown(needs, "a module without an entry point", "Vulkan cannot run it as it is");
    size_t walked = 0;
    for (size_t i = 0; i < module->entry_points.count && !module->fault; i++) {
        read_entry_point(needs, i, &entries[i], &walked);
        if (module->fault)
            break;
        rules_for_modes(needs, &entries[i]);
        rules_for_descriptors(needs, &entries[i]);
        rules_for_variables(needs, &entries[i]);
        rules_for_instructions(needs, &entries[i]);
        rules_for_matrices(needs, &entries[i]);
    }
    rules_for_types(needs);
    return entries;
}
