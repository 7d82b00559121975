/* The instructions of an entry point's functions: subgroup operations, atomics,
 * clocks and texel offsets. */
#include <stdio.h>

#include "client/spirv/rules/rules.h"

enum {
    CONDITION_SIZE = 96,
    /* The texel offsets that every device offers. */
    LEAST_BELOW = 8,
    LEAST_ABOVE = 7,
    GATHER_OFFSETS = 4
};

static bool is_group_operation(uint32_t opcode)
{
    return (opcode >= SpvOpGroupNonUniformElect && opcode <= SpvOpGroupNonUniformQuadSwap) ||
           opcode == SpvOpGroupNonUniformRotateKHR || opcode == SpvOpGroupNonUniformPartitionNV ||
           opcode == OP_GROUP_NON_UNIFORM_QUAD_ALL || opcode == OP_GROUP_NON_UNIFORM_QUAD_ANY;
}

static bool is_constant(struct module *module, const uint32_t *instruction, size_t index)
{
    return module_find_constant(module, module_word(module, instruction, index));
}

/* 06275 to 06277, 06342 and 06343. */
static void need_group_operation(struct needs *needs, const struct stage *stage,
                                 const uint32_t *instruction)
{
    struct module *module = needs->module;
    uint32_t opcode = opcode_of(instruction);
    if (stage->flag) {
        char condition[CONDITION_SIZE];
        snprintf(condition, sizeof condition, "subgroupSupportedStages has %s", stage->flag);
        need_that(needs, condition, "subgroup operations in a %s shader", stage->name);
    }
    const struct type *type = type_scalar(
        opcode == SpvOpGroupNonUniformAllEqual      ? module_type_of_value(module, instruction, 4)
        : opcode == SpvOpGroupNonUniformPartitionNV ? module_type_of_value(module, instruction, 3)
                                                    : module_type(module, instruction, 1));
    bool whole = type->opcode == SpvOpTypeInt;
    if (whole ? type->width != 32 : type->opcode == SpvOpTypeFloat && type->width < 32)
        need_feature(needs, "shaderSubgroupExtendedTypes", "a subgroup operation on %u-bit %s",
                     type->width, whole ? "integers" : "floats");

    bool quad_broadcast = opcode == SpvOpGroupNonUniformQuadBroadcast;
    if ((quad_broadcast || opcode == SpvOpGroupNonUniformBroadcast) &&
        !is_constant(module, instruction, 5))
        need_feature(needs, "subgroupBroadcastDynamicId", "a broadcast from a computed invocation");
    if ((quad_broadcast || opcode == SpvOpGroupNonUniformQuadSwap) &&
        stage->model != SpvExecutionModelGLCompute && stage->model != SpvExecutionModelFragment)
        need_feature(needs, "subgroupQuadOperationsInAllStages", "quad operations in a %s shader",
                     stage->name);
    if (opcode == SpvOpGroupNonUniformRotateKHR && length_of(instruction) > 6)
        need_feature(needs, "shaderSubgroupRotateClustered", "a rotation within clusters");
}

static bool is_atomic(uint32_t opcode)
{
    return (opcode >= SpvOpAtomicLoad && opcode <= SpvOpAtomicXor) ||
           opcode == SpvOpAtomicFMinEXT || opcode == SpvOpAtomicFMaxEXT ||
           opcode == SpvOpAtomicFAddEXT;
}

/* 06278 to 06288 and 06335 to 06339. Vulkan has a feature for each place, type and operation. */
static void need_atomic(struct needs *needs, const uint32_t *instruction)
{
    struct module *module = needs->module;
    uint32_t opcode = opcode_of(instruction);
    bool store = opcode == SpvOpAtomicStore;
    const struct type *type =
        store ? module_type_of_value(module, instruction, 4) : module_type(module, instruction, 1);
    bool real = type->opcode == SpvOpTypeFloat;
    if (!real && (type->opcode != SpvOpTypeInt || type->width != 64))
        return;
    uint32_t storage = module_type_of_value(module, instruction, store ? 1 : 3)->storage_class;
    bool image = storage == SpvStorageClassImage;
    bool shared =
        storage == SpvStorageClassWorkgroup || storage == SpvStorageClassTaskPayloadWorkgroupEXT;
    bool extreme = opcode == SpvOpAtomicFMinEXT || opcode == SpvOpAtomicFMaxEXT;
    char feature[CONDITION_SIZE];
    snprintf(feature, sizeof feature, "shader%s%s%uAtomic%s",
             image    ? "Image"
             : shared ? "Shared"
                      : "Buffer",
             real ? "Float" : "Int", type->width,
             opcode == SpvOpAtomicFAddEXT ? "Add"
             : extreme                    ? "MinMax"
                                          : "s");
    need_feature(needs, feature, "%u-bit %s atomics on %s", type->width, real ? "float" : "integer",
                 image    ? "an image"
                 : shared ? "shared memory"
                          : "a buffer");
}

static void need_offset(struct needs *needs, const struct constant *offset, bool gather)
{
    if (!offset)
        return;
    const struct type *scalar = type_scalar(offset->type);
    size_t count = !scalar->width ? 0 : scalar == offset->type ? 1 : offset->type->length.value;
    for (size_t i = 0; i < count && i < COMPONENT_LIMIT; i++) {
        struct amount distance = offset->components[i];
        int64_t texels = constant_signed(distance.value, scalar->width);
        distance.value = texels < 0 ? 0 - (uint64_t)texels : (uint64_t)texels;
        if (texels >= 0 || distance.unknown)
            need_beyond(needs, gather ? "maxTexelGatherOffset" : "maxTexelOffset", distance,
                        LEAST_ABOVE, "a texel offset");
        else if (distance.value > LEAST_BELOW)
            need_down_to(needs, gather ? "minTexelGatherOffset" : "minTexelOffset", distance,
                         "a texel offset");
    }
}

/* Where an instruction that reads a sampled image has its mask of image operands, or 0. */
static size_t image_operands_at(uint32_t opcode)
{
    if (opcode >= SpvOpImageSparseSampleImplicitLod && opcode <= SpvOpImageSparseDrefGather)
        opcode -= SpvOpImageSparseSampleImplicitLod - SpvOpImageSampleImplicitLod;
    if (opcode < SpvOpImageSampleImplicitLod || opcode > SpvOpImageDrefGather)
        return 0;
    /* Those with a depth reference or a component have one operand more. */
    return (opcode - SpvOpImageSampleImplicitLod) % 4 >= 2 || opcode == SpvOpImageGather ? 6 : 5;
}

/* 06376, 06377, 06435 and 06436. */
static void need_texel_offsets(struct needs *needs, const uint32_t *instruction, size_t at)
{
    struct module *module = needs->module;
    uint32_t opcode = opcode_of(instruction);
    bool gather = opcode == SpvOpImageGather || opcode == SpvOpImageDrefGather ||
                  opcode == SpvOpImageSparseGather || opcode == SpvOpImageSparseDrefGather;
    uint32_t mask = at < length_of(instruction) ? instruction[at] : 0;
    if (!(mask & (SpvImageOperandsConstOffsetMask | SpvImageOperandsOffsetMask |
                  SpvImageOperandsConstOffsetsMask)))
        return;
    at += 1 + !!(mask & SpvImageOperandsBiasMask) + !!(mask & SpvImageOperandsLodMask) +
          (mask & SpvImageOperandsGradMask ? 2 : 0);
    const struct constant *offset =
        module_find_constant(module, module_word(module, instruction, at));
    need_offset(needs, offset, gather);
    const uint32_t *several =
        offset && offset->type->opcode == SpvOpTypeArray ? offset->composite : NULL;
    for (size_t i = 0; several && i < GATHER_OFFSETS; i++)
        need_offset(needs, module_find_constant(module, module_word(module, several, 3 + i)), true);
}

static void note_matrix(struct module *module, struct entry_point *entry, struct map *seen,
                        const uint32_t *instruction)
{
    const struct type *type = module_result_type(module, instruction);
    if (!type || (type->opcode != OP_TYPE_COOPERATIVE_MATRIX &&
                  type->opcode != SpvOpTypeCooperativeMatrixNV))
        return;
    if (!map_get(seen, &instruction[1], sizeof *instruction)) {
        map_put(seen, &instruction[1], sizeof *instruction, entry);
        ARENA_APPEND(module->arena, entry->matrices, entry->matrix_count, type);
    }
    if (opcode_of(instruction) == OP_COOPERATIVE_MATRIX_MUL_ADD ||
        opcode_of(instruction) == SpvOpCooperativeMatrixMulAddNV)
        ARENA_APPEND(module->arena, entry->multiplications.items, entry->multiplications.count,
                     instruction);
}

static void need_instruction(struct needs *needs, const struct entry_point *entry,
                             const uint32_t *instruction)
{
    struct module *module = needs->module;
    uint32_t opcode = opcode_of(instruction);
    if (is_group_operation(opcode)) {
        need_group_operation(needs, entry->stage, instruction);
    } else if (is_atomic(opcode)) {
        need_atomic(needs, instruction);
    } else if (image_operands_at(opcode)) {
        need_texel_offsets(needs, instruction, image_operands_at(opcode));
    } else if (opcode == SpvOpImageTexelPointer) {
        rules_for_image(needs, module_type_of_value(module, instruction, 3)->element, true);
    } else if (opcode == SpvOpReadClockKHR) {
        bool device = module_amount(module, instruction, 3).value == SpvScopeDevice;
        need_feature(needs, device ? "shaderDeviceClock" : "shaderSubgroupClock",
                     "it reads a clock");
    } else if (opcode == OP_FMA) {
        char feature[CONDITION_SIZE];
        snprintf(feature, sizeof feature, "shaderFmaFloat%u",
                 type_scalar(module_type(module, instruction, 1))->width);
        need_feature(needs, feature, "a fused multiply-add");
    }
}

void rules_for_instructions(struct needs *needs, struct entry_point *entry)
{
    struct module *module = needs->module;
    struct map matrices = {.arena = module->arena};
    for (size_t f = 0; f < entry->functions.count; f++) {
        const uint32_t *at = entry->functions.items[f];
        for (; opcode_of(at) != SpvOpFunctionEnd; at += length_of(at)) {
            need_instruction(needs, entry, at);
            note_matrix(module, entry, &matrices, at);
        }
    }
}
