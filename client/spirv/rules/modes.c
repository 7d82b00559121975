/* An entry point's execution modes: the size of its workgroups, what it puts out,
 * and how it treats floating point. */
#include <inttypes.h>

#include "client/base/array.h"
#include "client/spirv/rules/rules.h"

/* Modes whose operand a limit bounds. */
static const struct {
    uint32_t mode, model;
    const char *limit, *cause;
} counted_modes[] = {
    {SpvExecutionModeOutputVertices, SpvExecutionModelGeometry, "maxGeometryOutputVertices",
     "its output vertices"},
    {SpvExecutionModeInvocations, SpvExecutionModelGeometry, "maxGeometryShaderInvocations",
     "its invocations"},
    {SpvExecutionModeOutputVertices, SpvExecutionModelTessellationControl,
     "maxTessellationPatchSize", "its output vertices"},
    {SpvExecutionModeOutputVertices, SpvExecutionModelMeshEXT, "maxMeshOutputVertices",
     "its output vertices"},
    {SpvExecutionModeOutputPrimitivesEXT, SpvExecutionModelMeshEXT, "maxMeshOutputPrimitives",
     "its output primitives"},
    {SpvExecutionModeOutputVertices, SpvExecutionModelMeshNV,
     "VkPhysicalDeviceMeshShaderPropertiesNV.maxMeshOutputVertices", "its output vertices"},
    {SpvExecutionModeOutputPrimitivesNV, SpvExecutionModelMeshNV,
     "VkPhysicalDeviceMeshShaderPropertiesNV.maxMeshOutputPrimitives", "its output primitives"},
};

static const struct {
    uint32_t mode;
    const char *name, *feature;
} featured_modes[] = {
    {SpvExecutionModeLocalSizeId, "LocalSizeId", "maintenance4"},
    {SpvExecutionModeSubgroupUniformControlFlowKHR, "SubgroupUniformControlFlow",
     "shaderSubgroupUniformControlFlow"},
    {SpvExecutionModeEarlyAndLateFragmentTestsAMD, "EarlyAndLateFragmentTests",
     "shaderEarlyAndLateFragmentTests"},
    {MODE_MAXIMALLY_RECONVERGES, "MaximallyReconverges", "shaderMaximalReconvergence"},
};

/* In the order of their numbers, from SpvExecutionModeDenormPreserve. */
enum float_control {
    DENORM_PRESERVE,
    DENORM_FLUSH,
    SPECIALS_PRESERVE,
    ROUND_TO_EVEN,
    ROUND_TO_ZERO,
    FLOAT_CONTROL_COUNT
};
static const char *const float_controls[FLOAT_CONTROL_COUNT] = {
    "DenormPreserve", "DenormFlushToZero", "SignedZeroInfNanPreserve", "RoundingModeRTE",
    "RoundingModeRTZ"};

/* 06289 to 06292. Each holds the widths, as 16 | 32 | 64, that have one of two rival modes. */
static void need_independence(struct needs *needs, const char *fact, uint32_t some, uint32_t others)
{
    if (!some || !others)
        return;
    bool all = (some & ~32U) && (others & ~32U);
    const char *condition = all ? "%s == ALL" : "%s != NONE";
    need_that(needs, arena_printf(needs->module->arena, condition, fact),
              "floating-point modes that differ by width");
}

/* 06429 to 06432, and 07291 to 07298. */
static void need_workgroup(struct needs *needs, const struct entry_point *entry)
{
    const struct stage *stage = entry->stage;
    const struct amount *size = entry->size;
    struct arena *arena = needs->module->arena;
    const char *cause = arena_printf(arena, "a workgroup of %" PRIu64 " x %" PRIu64 " x %" PRIu64,
                                     size[0].value, size[1].value, size[2].value);
    for (int axis = 0; axis < 3; axis++)
        if (size[axis].value > 1 || size[axis].constants || size[axis].unknown)
            need_at_least(needs, arena_printf(arena, "%s[%d]", stage->size_limit, axis), size[axis],
                          "%s", cause);
    need_at_least(needs, stage->invocation_limit,
                  amount_times(amount_times(size[0], size[1]), size[2]), "%s", cause);
}

static void read_mode(struct needs *needs, struct entry_point *entry, const uint32_t *instruction,
                      uint32_t widths[FLOAT_CONTROL_COUNT])
{
    struct module *module = needs->module;
    uint32_t mode = module_word(module, instruction, 2);
    for (size_t axis = 0; axis < 3; axis++) {
        if (mode == SpvExecutionModeLocalSize)
            entry->size[axis] = amount_of(module_word(module, instruction, 3 + axis));
        else if (mode == SpvExecutionModeLocalSizeId)
            entry->size[axis] = module_amount(module, instruction, 3 + axis);
    }
    for (size_t i = 0; i < COUNT_OF(counted_modes); i++)
        if (counted_modes[i].mode == mode && counted_modes[i].model == entry->stage->model)
            need_at_least(needs, counted_modes[i].limit,
                          amount_of(module_word(module, instruction, 3)), "%s",
                          counted_modes[i].cause);
    for (size_t i = 0; i < COUNT_OF(featured_modes); i++)
        if (featured_modes[i].mode == mode)
            need_feature(needs, featured_modes[i].feature, "execution mode %s",
                         featured_modes[i].name);

    /* 06293 to 06307. */
    uint32_t control = mode - SpvExecutionModeDenormPreserve;
    if (control >= FLOAT_CONTROL_COUNT)
        return;
    uint32_t width = module_word(module, instruction, 3);
    widths[control] |= width;
    need_feature(needs,
                 arena_printf(module->arena, "shader%sFloat%u", float_controls[control], width),
                 "execution mode %s %u", float_controls[control], width);
}

void rules_for_modes(struct needs *needs, struct entry_point *entry)
{
    struct module *module = needs->module;
    uint32_t widths[FLOAT_CONTROL_COUNT] = {0};
    for (size_t axis = 0; axis < 3; axis++)
        entry->size[axis].unknown = true;
    for (size_t i = 0; i < module->modes.count; i++)
        if (module_word(module, module->modes.items[i], 1) == entry->function)
            read_mode(needs, entry, module->modes.items[i], widths);
    need_independence(needs, "denormBehaviorIndependence", widths[DENORM_PRESERVE],
                      widths[DENORM_FLUSH]);
    need_independence(needs, "roundingModeIndependence", widths[ROUND_TO_EVEN],
                      widths[ROUND_TO_ZERO]);

    /* The built-in overrides the mode. */
    for (size_t axis = 0; axis < 3 && module->workgroup_size; axis++)
        entry->size[axis] = module->workgroup_size->components[axis];
    if (entry->stage->size_limit)
        need_workgroup(needs, entry);
}
