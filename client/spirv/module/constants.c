/* The values of constants, after specialization. Only whole numbers and booleans
 * are computed, since only they can become a size. */
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "client/base/text.h"
#include "client/spirv/module/module.h"

static const struct amount unknown = {.unknown = true};

static uint64_t cut_to(uint64_t bits, uint32_t width)
{
    return width && width < 64 ? bits & ((UINT64_C(1) << width) - 1) : bits;
}

int64_t constant_signed(uint64_t bits, uint32_t width)
{
    uint64_t sign = width && width < 64 ? UINT64_C(1) << (width - 1) : 0;
    return (int64_t)((cut_to(bits, width) ^ sign) - sign);
}

static bool parse_setting(const char *text, const struct type *type, uint64_t *bits)
{
    if (type->opcode == SpvOpTypeFloat) {
        char *end;
        text_to_double(text, &end);
        return end != text && !*end;
    }
    bool truth = strcasecmp(text, "true") == 0;
    if (truth || strcasecmp(text, "false") == 0) {
        *bits = truth;
        return true;
    }
    bool negative = *text == '-';
    uint64_t magnitude;
    if (!text_to_unsigned(text + negative, &magnitude))
        return false;
    if (type->opcode == SpvOpTypeBool) {
        *bits = magnitude != 0;
        return true;
    }
    *bits = cut_to(negative ? 0 - magnitude : magnitude, type->width);
    if (negative)
        return type_is_signed(type) && magnitude <= UINT64_C(1) << (type->width - 1);
    return *bits == magnitude && !(type_is_signed(type) && constant_signed(*bits, type->width) < 0);
}

static const char *value_text(struct arena *arena, const struct type *type, uint64_t bits)
{
    if (type->opcode == SpvOpTypeBool)
        return bits ? "true" : "false";
    if (type_is_signed(type))
        return arena_printf(arena, "%" PRId64, constant_signed(bits, type->width));
    return type->opcode == SpvOpTypeInt ? arena_printf(arena, "%" PRIu64, bits) : "its default";
}

static void specialize(struct module *module, const uint32_t *instruction,
                       struct constant *constant)
{
    const struct marks *marks = &module_define(module, instruction, 2)->marks;
    if (!is_marked(marks, MARK_SPEC_ID) || module->fault)
        return;
    uint32_t id = marks->values[MARK_SPEC_ID];
    struct amount *value = &constant->components[0];
    const struct type *type = constant->type;
    for (size_t i = 0; i < module->setting_count; i++) {
        struct constant_setting *setting = &module->settings[i];
        if (setting->id != id)
            continue;
        setting->used = true;
        if (!type->width || !parse_setting(setting->text, type, &value->value)) {
            module_fail(module, instruction, "constant %u is %s of %u bits, and cannot be '%.40s'",
                        id,
                        type->opcode == SpvOpTypeFloat  ? "a float"
                        : type->opcode == SpvOpTypeBool ? "a boolean"
                        : type_is_signed(type)          ? "a signed integer"
                                                        : "an unsigned integer",
                        type->width, setting->text);
            module->fault_in_setting = true;
        }
    }
    value->constants = UINT64_C(1) << MIN(module->specialization_count, 63);
    ARENA_APPEND(
        module->arena, module->specializations, module->specialization_count,
        arena_printf(module->arena, "%u=%s", id, value_text(module->arena, type, value->value)));
}

/* An operand that is no constant, such as OpUndef, has no known value. */
static const struct constant *operand(struct module *module, const uint32_t *instruction,
                                      size_t index)
{
    static const struct constant undefined = {
        .type = &no_type,
        .components = {{.unknown = true}, {.unknown = true}, {.unknown = true}, {.unknown = true}},
    };
    const struct constant *constant =
        module_find_constant(module, module_word(module, instruction, index));
    return constant ? constant : &undefined;
}

/* A scalar stands for each component of a vector. */
static struct amount component(const struct constant *constant, size_t index)
{
    if (constant->type->opcode != SpvOpTypeVector)
        return constant->components[0];
    return index < COMPONENT_LIMIT ? constant->components[index] : unknown;
}

static bool divide(uint32_t opcode, uint64_t a, uint64_t b, uint32_t width, uint64_t *result)
{
    int64_t dividend = constant_signed(a, width);
    int64_t divisor = constant_signed(b, width);
    if (opcode == SpvOpUDiv || opcode == SpvOpUMod) {
        *result = !b ? 0 : opcode == SpvOpUDiv ? a / b : a % b;
        return b;
    }
    if (!divisor || (dividend == INT64_MIN && divisor == -1))
        return false;
    int64_t rest = dividend % divisor;
    if (opcode == SpvOpSMod && rest && (rest < 0) != (divisor < 0))
        rest += divisor;
    *result = opcode == SpvOpSDiv ? dividend / divisor : rest;
    return true;
}

static bool compare(uint32_t opcode, uint64_t a, uint64_t b, uint32_t width, uint64_t *result)
{
    int64_t left = constant_signed(a, width);
    int64_t right = constant_signed(b, width);
    /* In the order of their opcodes. */
    const bool outcomes[] = {a == b,        a != b, a > b,        left > right, a >= b,
                             left >= right, a < b,  left < right, a <= b,       left <= right};
    if (opcode < SpvOpIEqual || opcode > SpvOpSLessThanEqual)
        return false;
    *result = outcomes[opcode - SpvOpIEqual];
    return true;
}

/* False where the result is undefined, or the opcode is not one of whole numbers. */
static bool compute(uint32_t opcode, uint64_t a, uint64_t b, uint32_t width, uint64_t *result)
{
    switch (opcode) {
    case SpvOpUConvert:
        return *result = a, true;
    case SpvOpSConvert:
        return *result = constant_signed(a, width), true;
    case SpvOpSNegate:
        return *result = 0 - a, true;
    case SpvOpNot:
        return *result = ~a, true;
    case SpvOpLogicalNot:
        return *result = !a, true;
    case SpvOpIAdd:
        return *result = a + b, true;
    case SpvOpISub:
        return *result = a - b, true;
    case SpvOpIMul:
        return *result = a * b, true;
    case SpvOpBitwiseOr:
    case SpvOpLogicalOr:
        return *result = a | b, true;
    case SpvOpBitwiseAnd:
    case SpvOpLogicalAnd:
        return *result = a & b, true;
    case SpvOpBitwiseXor:
    case SpvOpLogicalNotEqual:
        return *result = a ^ b, true;
    case SpvOpLogicalEqual:
        return *result = a == b, true;
    case SpvOpShiftLeftLogical:
        return *result = a << b % 64, b < width;
    case SpvOpShiftRightLogical:
        return *result = a >> b % 64, b < width;
    case SpvOpShiftRightArithmetic:
        return *result = constant_signed(a, width) >> b % 64, b < width;
    case SpvOpUDiv:
    case SpvOpSDiv:
    case SpvOpUMod:
    case SpvOpSRem:
    case SpvOpSMod:
        return divide(opcode, a, b, width, result);
    default:
        return compare(opcode, a, b, width, result);
    }
}

/* Words 4 and up of OpSpecConstantOp are the operands. */
static struct amount evaluate_component(struct module *module, const uint32_t *instruction,
                                        const struct type *type, size_t index)
{
    uint32_t opcode = instruction[3];
    const struct constant *first = operand(module, instruction, 4);
    struct amount a = component(first, index);
    if (opcode == SpvOpSelect) {
        struct amount chosen = component(operand(module, instruction, a.value ? 5 : 6), index);
        return amount_from(chosen.value, a, chosen);
    }
    if (opcode == SpvOpCompositeInsert)
        return index == module_word(module, instruction, 6)
                   ? first->components[0]
                   : component(operand(module, instruction, 5), index);
    if (opcode == SpvOpVectorShuffle) {
        uint64_t place = module_word(module, instruction, 6 + index);
        uint64_t length = first->type->length.value;
        return place < length ? component(first, place)
                              : component(operand(module, instruction, 5), place - length);
    }
    struct amount b =
        length_of(instruction) > 5 ? component(operand(module, instruction, 5), index) : a;
    uint64_t bits = 0;
    bool defined = compute(opcode, a.value, b.value, type_scalar(first->type)->width, &bits);
    struct amount result = amount_from(cut_to(bits, type_scalar(type)->width), a, b);
    result.unknown |= !defined;
    return result;
}

static void extract(struct module *module, const uint32_t *instruction, struct constant *result)
{
    const struct constant *whole = operand(module, instruction, 4);
    for (size_t i = 5; i < length_of(instruction); i++) {
        if (whole->type->opcode == SpvOpTypeVector) {
            result->components[0] = component(whole, instruction[i]);
            return;
        }
        if (!whole->composite || instruction[i] >= length_of(whole->composite) - 3)
            return;
        whole = operand(module, whole->composite, 3 + instruction[i]);
    }
    memcpy(result->components, whole->components, sizeof result->components);
    result->composite = whole->composite;
}

/* How many of a constant's components are kept. */
static size_t component_count(const struct type *type)
{
    if (type->opcode == SpvOpTypeVector)
        return MIN(type->length.value, COMPONENT_LIMIT);
    return type->width ? 1 : 0;
}

static void read_value(struct module *module, const uint32_t *instruction,
                       struct constant *constant)
{
    uint32_t opcode = opcode_of(instruction);
    const struct type *type = constant->type;
    if (opcode == SpvOpSpecConstantOp &&
        module_word(module, instruction, 3) == SpvOpCompositeExtract) {
        extract(module, instruction, constant);
        return;
    }
    if (opcode == SpvOpConstantComposite || opcode == SpvOpSpecConstantComposite)
        constant->composite = instruction;
    for (size_t i = 0; i < component_count(type) && !module->fault; i++) {
        struct amount *value = &constant->components[i];
        if (opcode == SpvOpConstant || opcode == SpvOpSpecConstant) {
            uint64_t high = type->width > 32 ? module_word(module, instruction, 4) : 0;
            *value =
                amount_of(cut_to(high << 32 | module_word(module, instruction, 3), type->width));
        } else if (opcode == SpvOpSpecConstantOp) {
            *value = evaluate_component(module, instruction, type, i);
        } else if (constant->composite || opcode >= OP_CONSTANT_COMPOSITE_REPLICATE) {
            *value = operand(module, instruction, constant->composite ? 3 + i : 3)->components[0];
        } else {
            *value = amount_of(opcode == SpvOpConstantTrue || opcode == SpvOpSpecConstantTrue);
        }
    }
}

const struct constant *constant_declare(struct module *module, const uint32_t *instruction)
{
    uint32_t opcode = opcode_of(instruction);
    if ((opcode < SpvOpConstantTrue || opcode > SpvOpSpecConstantOp) &&
        opcode != OP_CONSTANT_COMPOSITE_REPLICATE && opcode != OP_SPEC_CONSTANT_COMPOSITE_REPLICATE)
        return NULL;
    struct constant *constant = ARENA_NEW(module->arena, struct constant);
    constant->type = module_type(module, instruction, 1);
    for (size_t i = 0; i < COMPONENT_LIMIT; i++)
        constant->components[i] = unknown;
    module_word(module, instruction, 2);
    if (module->fault)
        return NULL;
    read_value(module, instruction, constant);
    if (opcode >= SpvOpSpecConstantTrue && opcode <= SpvOpSpecConstant)
        specialize(module, instruction, constant);
    return constant;
}
