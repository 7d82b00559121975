/* Types and their layout. A type follows all that it is made of, so each is
 * measured once, where it is declared. */
#include <sys/param.h>

#include "client/spirv/module/module.h"

/* What std140 rounds arrays and structures to, and what a vector must not straddle. */
enum {
    ROW = 16
};

static const struct marks no_marks;
const struct type no_type = {
    .marks = &no_marks,
    .element = &no_type,
    .innermost = &no_type,
    .instances = {.value = 1},
    .size = {.unknown = true},
    .alignment = 1,
    .extent = {.unknown = true},
};

bool type_is_signed(const struct type *type)
{
    return type->opcode == SpvOpTypeInt && length_of(type->instruction) > 3 && type->instruction[3];
}

const struct type *type_scalar(const struct type *type)
{
    return type->opcode == SpvOpTypeVector ? type->element : type;
}

static uint32_t vector_alignment(uint32_t component_size, uint64_t length)
{
    return component_size * (length == 2 ? 2 : 4);
}

static void measure_scalar(struct module *module, struct type *type, uint32_t width)
{
    if (!width || width > 64) {
        module_fail(module, type->instruction, "a number cannot have %u bits", width);
        return;
    }
    type->width = width;
    type->alignment = (width + 7) / 8;
    type->extent = type->size = amount_of(type->alignment);
    type->locations = amount_of(1);
    type->traits = width == 8 ? TRAIT_8_BIT : width == 16 ? TRAIT_16_BIT : 0;
}

/* A vector, a matrix or an array. */
static void measure_series(struct type *type, const struct type *element, struct amount length)
{
    type->element = element;
    type->length = length;
    type->traits = element->traits;
    type->alignment = element->alignment;
    type->size = amount_times(amount_round_up(element->size, element->alignment), length);
    type->extent = type->size;
    type->locations = amount_times(element->locations, length);
    if (type->opcode == SpvOpTypeVector) {
        type->alignment = vector_alignment((element->width + 7) / 8, length.value);
        type->alignment = MAX(type->alignment, 1);
        type->locations = amount_of(type->size.value > ROW ? 2 : 1);
    }
}

static unsigned placement_traits(uint32_t offset, uint32_t alignment)
{
    return (offset % alignment ? TRAIT_SCALAR_LAYOUT : 0) | (offset % ROW ? TRAIT_NOT_STD140 : 0);
}

static void measure_array(struct module *module, struct type *type)
{
    const uint32_t *instruction = type->instruction;
    const struct type *element = module_type(module, instruction, 2);
    /* A run-time array is of no use without an element. */
    struct amount length = amount_of(1);
    if (type->opcode == SpvOpTypeArray) {
        length = module_amount(module, instruction, 3);
        const struct type *counter = module_type_of_value(module, instruction, 3);
        length.unknown |=
            type_is_signed(counter) && constant_signed(length.value, counter->width) < 0;
    }
    measure_series(type, element, length);
    type->innermost = element->innermost;
    type->instances = amount_times(element->instances, length);
    if (!is_marked(type->marks, MARK_ARRAY_STRIDE))
        return;
    uint32_t stride = type->marks->values[MARK_ARRAY_STRIDE];
    type->extent = amount_times(amount_of(stride), length);
    /* How a matrix is aligned is said by the member that holds it. */
    if (type->innermost->opcode != SpvOpTypeMatrix)
        type->traits |= placement_traits(stride, element->alignment);
}

struct member {
    const struct type *type;
    const struct marks *marks;
    uint32_t alignment;
    struct amount extent;
    unsigned traits;
};

static struct member measure_member(const struct type *type, const struct marks *marks)
{
    struct member member = {type, marks, type->alignment, type->extent, type->traits};
    const struct type *matrix = type->innermost;
    if (matrix->opcode != SpvOpTypeMatrix || !is_marked(marks, MARK_MATRIX_STRIDE))
        return member;
    struct amount lines = matrix->length;
    if (is_marked(marks, MARK_ROW_MAJOR)) {
        uint32_t component_size = (matrix->element->element->width + 7) / 8;
        member.alignment = MAX(vector_alignment(component_size, lines.value), 1);
        lines = matrix->element->length;
    }
    uint32_t stride = marks->values[MARK_MATRIX_STRIDE];
    member.traits |= placement_traits(stride, member.alignment);
    if (type == matrix)
        member.extent = amount_times(amount_of(stride), lines);
    return member;
}

static bool is_aggregate(const struct type *type)
{
    return !type_scalar(type)->width;
}

/* What the member's offset asks for, by the specification's "Offset and Stride Assignment". */
static unsigned offset_traits(const struct member *member, const struct member *before)
{
    uint32_t offset = member->marks->values[MARK_OFFSET];
    unsigned traits = 0;
    if (is_aggregate(member->type)) {
        traits = placement_traits(offset, member->alignment);
    } else if (member->type->opcode == SpvOpTypeVector && offset % member->alignment) {
        uint64_t size = member->type->size.value;
        bool straddles = size <= ROW ? offset % ROW + size > ROW : offset % ROW != 0;
        traits = straddles ? TRAIT_SCALAR_LAYOUT : TRAIT_RELAXED_LAYOUT;
    }
    /* Nothing may lie in the padding at the end of an aggregate. */
    if (!before->type || !is_aggregate(before->type) || offset < before->marks->values[MARK_OFFSET])
        return traits;
    struct amount end = amount_add(amount_of(before->marks->values[MARK_OFFSET]), before->extent);
    if (offset < end.value)
        return traits;
    traits |= offset < amount_round_up(end, before->alignment).value ? TRAIT_SCALAR_LAYOUT : 0;
    return traits | (offset < amount_round_up(end, ROW).value ? TRAIT_NOT_STD140 : 0);
}

static void measure_structure(struct module *module, struct type *type,
                              const struct member_marks *decorated)
{
    size_t count = length_of(type->instruction) - 2;
    struct marks *marks = ARENA_ARRAY(module->arena, struct marks, count);
    for (; decorated; decorated = decorated->next)
        if (decorated->member < count)
            marks_merge(&marks[decorated->member], &decorated->marks);

    type->size = type->extent = amount_of(0);
    type->read_only = true;
    struct member before = {0};
    for (size_t i = 0; i < count; i++) {
        struct member member =
            measure_member(module_type(module, type->instruction, 2 + i), &marks[i]);
        type->alignment = MAX(type->alignment, member.alignment);
        type->size = amount_add(amount_round_up(type->size, member.alignment), member.type->size);
        type->locations = amount_add(type->locations, member.type->locations);
        type->read_only &= is_marked(&marks[i], MARK_NON_WRITABLE);
        type->traits |= member.traits;
        if (is_marked(&marks[i], MARK_LOCATION))
            type->location_end =
                amount_max(type->location_end, amount_add(amount_of(marks[i].values[MARK_LOCATION]),
                                                          member.type->locations));
        if (is_marked(&marks[i], MARK_OFFSET)) {
            type->traits |= offset_traits(&member, &before);
            type->extent = amount_max(
                type->extent, amount_add(amount_of(marks[i].values[MARK_OFFSET]), member.extent));
            before = member;
        }
    }
    type->size = amount_round_up(type->size, type->alignment);
    if (!before.type)
        type->extent = type->size;
}

static void measure_pointer(struct module *module, struct type *type)
{
    measure_scalar(module, type, 64);
    type->storage_class = module_word(module, type->instruction, 2);
    if (type->opcode == SpvOpTypePointer)
        type->element = module_type(module, type->instruction, 3);
}

static void measure(struct module *module, struct type *type, const struct definition *definition)
{
    const uint32_t *instruction = type->instruction;
    switch (type->opcode) {
    case SpvOpTypeBool:
        measure_scalar(module, type, 32);
        break;
    case SpvOpTypeInt:
    case SpvOpTypeFloat:
        measure_scalar(module, type, module_word(module, instruction, 2));
        break;
    case SpvOpTypeVector:
    case SpvOpTypeMatrix:
        measure_series(type, module_type(module, instruction, 2),
                       amount_of(module_word(module, instruction, 3)));
        break;
    case SpvOpTypeArray:
    case SpvOpTypeRuntimeArray:
        measure_array(module, type);
        break;
    case SpvOpTypeStruct:
        measure_structure(module, type, definition->members);
        break;
    case SpvOpTypePointer:
    case SpvOpTypeForwardPointer:
    case OP_TYPE_UNTYPED_POINTER:
        measure_pointer(module, type);
        break;
    case SpvOpTypeImage:
    case SpvOpTypeSampledImage:
    case SpvOpTypeCooperativeMatrixNV:
    case OP_TYPE_COOPERATIVE_MATRIX:
        type->element = module_type(module, instruction, 2);
        break;
    default:
        break;
    }
}

static bool declares_type(uint32_t opcode)
{
    return (opcode >= SpvOpTypeVoid && opcode <= SpvOpTypeForwardPointer) ||
           opcode == OP_TYPE_UNTYPED_POINTER || opcode == OP_TYPE_COOPERATIVE_MATRIX ||
           opcode == SpvOpTypeCooperativeMatrixNV || opcode == SpvOpTypeAccelerationStructureKHR;
}

bool type_declare(struct module *module, const uint32_t *instruction)
{
    if (!declares_type(opcode_of(instruction)))
        return false;
    struct definition *definition = module_define(module, instruction, 1);
    const struct type *earlier = definition->type;
    if (earlier && earlier->opcode && earlier->opcode != SpvOpTypeForwardPointer)
        module_fail(module, instruction, "the id %u is defined twice", instruction[1]);
    if (module->fault)
        return true;

    struct type *type = arena_copy(module->arena, &no_type, sizeof no_type);
    type->opcode = opcode_of(instruction);
    type->instruction = instruction;
    type->marks = &definition->marks;
    type->innermost = type;
    measure(module, type, definition);
    definition->type = type;
    return true;
}
