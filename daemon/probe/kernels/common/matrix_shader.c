#include "daemon/probe/kernels/common/matrix_shader.h"

#include <spirv/unified1/spirv.h>

#include "client/base/buffer.h"
#include "client/base/map.h"

/* SPV_KHR_cooperative_matrix, which is newer than the oldest supported headers. */
enum {
    CAPABILITY_MATRIX = 6022,
    OP_TYPE_MATRIX = 4456,
    OP_MATRIX_LOAD = 4457,
    OP_MATRIX_STORE = 4458,
    OP_MATRIX_MULTIPLY_ADD = 4459,
    ROW_MAJOR = 0,
    USE_ACCUMULATOR = 2,
    /* The bits below this say which of the four matrices are signed. */
    SATURATING_ACCUMULATION = 0x10,
};

enum {
    /* In this version, subgroups are full if the workgroup is a multiple of the widest. */
    SPIRV_1_6 = 0x10600,
    OPERAND_LIMIT = 16,
};

/* The ids that are used before they are defined. */
enum {
    MAIN = 1,
    INPUTS,
    OUTPUTS,
    GROUP_ID,
    SUBGROUP_ID,
    WORD_ARRAY,
    BLOCK,
    FIRST_FREE_ID
};

/* The sections of a module, which are written side by side. */
struct module {
    struct buffer preamble, declarations, code;
    struct map declared;
    uint32_t next_id;
};

/* An array of words, and their number. */
#define WORDS(...) (const uint32_t[]){__VA_ARGS__}, sizeof((uint32_t[]){__VA_ARGS__}) / 4

static void emit(struct buffer *section, uint32_t opcode, const uint32_t *operands, size_t count)
{
    uint32_t first = (uint32_t)(count + 1) << SpvWordCountShift | opcode;
    buffer_add(section, &first, sizeof(first));
    buffer_add(section, operands, count * sizeof(*operands));
}

static void emit_extension(struct buffer *section, const char *name)
{
    uint32_t words[OPERAND_LIMIT] = {0};
    memcpy(words, name, strlen(name) + 1);
    emit(section, SpvOpExtension, words, strlen(name) / 4 + 1);
}

/* Emits an instruction with a result, of `type` unless that is 0, and returns its id. */
static uint32_t define(struct module *module, struct buffer *section, uint32_t opcode,
                       uint32_t type, const uint32_t *operands, size_t count)
{
    uint32_t words[OPERAND_LIMIT] = {type};
    size_t used = type != 0;
    words[used++] = module->next_id;
    for (size_t i = 0; i < count; i++)
        words[used++] = operands[i];
    emit(section, opcode, words, used);
    return module->next_id++;
}

/* A type or a constant. No type may be declared twice. */
static uint32_t declare(struct module *module, uint32_t opcode, uint32_t type,
                        const uint32_t *operands, size_t count)
{
    struct buffer key = {.arena = module->declared.arena};
    buffer_add(&key, &type, sizeof(type));
    emit(&key, opcode, operands, count);
    uint32_t *id = map_get(&module->declared, key.data, key.size);
    if (!id) {
        id = ARENA_NEW(key.arena, uint32_t);
        *id = define(module, &module->declarations, opcode, type, operands, count);
        map_put(&module->declared, key.data, key.size, id);
    }
    return *id;
}

#define TYPE(module, opcode, ...) declare(module, opcode, 0, WORDS(__VA_ARGS__))
#define VALUE(module, opcode, type, ...)                                                           \
    define(module, &(module)->code, opcode, type, WORDS(__VA_ARGS__))

static uint32_t word_type(struct module *module)
{
    return TYPE(module, SpvOpTypeInt, 32, false);
}

static uint32_t constant(struct module *module, uint32_t value)
{
    return declare(module, SpvOpConstant, word_type(module), &value, 1);
}

static uint32_t matrix_type(struct module *module, const struct matrix *matrices,
                            enum matrix_role role)
{
    const struct matrix *matrix = &matrices[role];
    uint32_t operands[5];
    operands[0] = matrix->floating ? TYPE(module, SpvOpTypeFloat, matrix->bits)
                                   : TYPE(module, SpvOpTypeInt, matrix->bits, matrix->is_signed);
    operands[1] = constant(module, SpvScopeSubgroup);
    operands[2] = constant(module, matrix->rows);
    operands[3] = constant(module, matrix->columns);
    operands[4] = constant(module, role < MATRIX_C ? role : USE_ACCUMULATOR);
    return declare(module, OP_TYPE_MATRIX, 0, operands, COUNT_OF(operands));
}

static void write_preamble(struct buffer *out, bool floating, uint32_t group_size)
{
    const uint32_t capabilities[] = {SpvCapabilityShader, SpvCapabilityGroupNonUniform,
                                     SpvCapabilityVulkanMemoryModel, CAPABILITY_MATRIX,
                                     floating ? SpvCapabilityFloat16 : SpvCapabilityInt8};
    for (size_t i = 0; i < COUNT_OF(capabilities); i++)
        emit(out, SpvOpCapability, &capabilities[i], 1);
    emit_extension(out, "SPV_KHR_cooperative_matrix");
    emit(out, SpvOpMemoryModel, WORDS(SpvAddressingModelLogical, SpvMemoryModelVulkan));
    const uint32_t name = 'm' | 'a' << 8 | 'i' << 16 | 'n' << 24;
    emit(out, SpvOpEntryPoint,
         WORDS(SpvExecutionModelGLCompute, MAIN, name, 0, INPUTS, OUTPUTS, GROUP_ID, SUBGROUP_ID));
    emit(out, SpvOpExecutionMode, WORDS(MAIN, SpvExecutionModeLocalSize, group_size, 1, 1));
    emit(out, SpvOpDecorate, WORDS(GROUP_ID, SpvDecorationBuiltIn, SpvBuiltInWorkgroupId));
    emit(out, SpvOpDecorate, WORDS(SUBGROUP_ID, SpvDecorationBuiltIn, SpvBuiltInSubgroupId));
    emit(out, SpvOpDecorate, WORDS(WORD_ARRAY, SpvDecorationArrayStride, 4));
    emit(out, SpvOpDecorate, WORDS(BLOCK, SpvDecorationBlock));
    emit(out, SpvOpMemberDecorate, WORDS(BLOCK, 0, SpvDecorationOffset, 0));
    for (uint32_t buffer = INPUTS; buffer <= OUTPUTS; buffer++) {
        emit(out, SpvOpDecorate, WORDS(buffer, SpvDecorationDescriptorSet, 0));
        emit(out, SpvOpDecorate, WORDS(buffer, SpvDecorationBinding, buffer - INPUTS));
    }
}

static void declare_variable(struct module *module, uint32_t id, SpvStorageClass class,
                             uint32_t type)
{
    uint32_t pointer = TYPE(module, SpvOpTypePointer, class, type);
    emit(&module->declarations, SpvOpVariable, WORDS(pointer, id, class));
}

/* Both buffers are arrays of words, so that no storage feature is needed. */
static void declare_variables(struct module *module)
{
    uint32_t word = word_type(module);
    emit(&module->declarations, SpvOpTypeRuntimeArray, WORDS(WORD_ARRAY, word));
    emit(&module->declarations, SpvOpTypeStruct, WORDS(BLOCK, WORD_ARRAY));
    declare_variable(module, INPUTS, SpvStorageClassStorageBuffer, BLOCK);
    declare_variable(module, OUTPUTS, SpvStorageClassStorageBuffer, BLOCK);
    declare_variable(module, GROUP_ID, SpvStorageClassInput,
                     TYPE(module, SpvOpTypeVector, word, 3));
    declare_variable(module, SUBGROUP_ID, SpvStorageClassInput, word);
}

static uint32_t pointer_into(struct module *module, uint32_t buffer, uint32_t index)
{
    uint32_t word = word_type(module);
    uint32_t type = TYPE(module, SpvOpTypePointer, SpvStorageClassStorageBuffer, word);
    uint32_t member = constant(module, 0);
    return VALUE(module, SpvOpAccessChain, type, buffer, member, index);
}

static uint32_t load_matrix(struct module *module, const struct matrix *matrices,
                            enum matrix_role role)
{
    uint32_t type = matrix_type(module, matrices, role);
    uint32_t pointer = pointer_into(module, INPUTS, constant(module, matrices[role].offset));
    uint32_t layout = constant(module, ROW_MAJOR);
    uint32_t stride = constant(module, matrices[role].stride);
    return VALUE(module, OP_MATRIX_LOAD, type, pointer, layout, stride);
}

static uint32_t multiply(struct module *module, const struct matrix *matrices, bool saturating)
{
    uint32_t operands[MATRIX_COUNT];
    uint32_t flags = saturating ? SATURATING_ACCUMULATION : 0;
    for (enum matrix_role role = MATRIX_A; role < MATRIX_COUNT; role++) {
        if (role != MATRIX_RESULT)
            operands[role] = load_matrix(module, matrices, role);
        flags |= (uint32_t)(!matrices[role].floating && matrices[role].is_signed) << role;
    }
    operands[MATRIX_RESULT] = flags;
    uint32_t type = matrix_type(module, matrices, MATRIX_RESULT);
    return define(module, &module->code, OP_MATRIX_MULTIPLY_ADD, type, operands,
                  flags ? MATRIX_COUNT : MATRIX_COUNT - 1);
}

static void store_result(struct module *module, const struct matrix *result, uint32_t product)
{
    uint32_t word = word_type(module);
    uint32_t vector = TYPE(module, SpvOpTypeVector, word, 3);
    uint32_t group = VALUE(module, SpvOpLoad, vector, GROUP_ID);
    uint32_t x = VALUE(module, SpvOpCompositeExtract, word, group, 0);
    uint32_t size = constant(module, result->rows * result->stride);
    uint32_t pointer = pointer_into(module, OUTPUTS, VALUE(module, SpvOpIMul, word, x, size));
    uint32_t layout = constant(module, ROW_MAJOR);
    uint32_t stride = constant(module, result->stride);
    emit(&module->code, OP_MATRIX_STORE, WORDS(pointer, product, layout, stride));
}

static void write_main(struct module *module, const struct matrix *matrices, bool saturating)
{
    struct buffer *code = &module->code;
    uint32_t nothing = declare(module, SpvOpTypeVoid, 0, NULL, 0);
    uint32_t truth = declare(module, SpvOpTypeBool, 0, NULL, 0);
    uint32_t function = TYPE(module, SpvOpTypeFunction, nothing);
    uint32_t zero = constant(module, 0);
    uint32_t work = module->next_id++;
    uint32_t end = module->next_id++;

    emit(code, SpvOpFunction, WORDS(nothing, MAIN, SpvFunctionControlMaskNone, function));
    define(module, code, SpvOpLabel, 0, NULL, 0);
    uint32_t subgroup = VALUE(module, SpvOpLoad, word_type(module), SUBGROUP_ID);
    uint32_t is_first = VALUE(module, SpvOpIEqual, truth, subgroup, zero);
    emit(code, SpvOpSelectionMerge, WORDS(end, SpvSelectionControlMaskNone));
    emit(code, SpvOpBranchConditional, WORDS(is_first, work, end));
    emit(code, SpvOpLabel, &work, 1);
    store_result(module, &matrices[MATRIX_RESULT], multiply(module, matrices, saturating));
    emit(code, SpvOpBranch, &end, 1);
    emit(code, SpvOpLabel, &end, 1);
    emit(code, SpvOpReturn, NULL, 0);
    emit(code, SpvOpFunctionEnd, NULL, 0);
}

struct shader matrix_shader(struct arena *arena, const struct matrix matrices[MATRIX_COUNT],
                            bool saturating, uint32_t group_size)
{
    struct module module = {.preamble.arena = arena,
                            .declarations.arena = arena,
                            .code.arena = arena,
                            .declared.arena = arena,
                            .next_id = FIRST_FREE_ID};
    write_preamble(&module.preamble, matrices[MATRIX_A].floating, group_size);
    declare_variables(&module);
    write_main(&module, matrices, saturating);

    const uint32_t header[] = {SpvMagicNumber, SPIRV_1_6, 0, module.next_id, 0};
    struct buffer whole = {.arena = arena};
    buffer_add(&whole, header, sizeof(header));
    buffer_add(&whole, module.preamble.data, module.preamble.size);
    buffer_add(&whole, module.declarations.data, module.declarations.size);
    buffer_add(&whole, module.code.data, module.code.size);
    return (struct shader){(const uint32_t *)whole.data, whole.size};
}
