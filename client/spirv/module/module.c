#include "client/spirv/module/module.h"

#include <stdarg.h>
#include <stdio.h>

#include "client/base/array.h"
#include "client/base/text.h"

/* Ids are kept in pages, because a small module may use few ids below a huge bound. */
enum {
    PAGE_IDS = 256
};

struct id_entry {
    const struct type *value_type;
    struct definition *definition;
};

struct id_page {
    struct id_entry entries[PAGE_IDS];
};

void module_fail(struct module *module, const uint32_t *instruction, const char *format, ...)
{
    if (module->fault)
        return;
    char text[2 * NAME_LIMIT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    module->fault = arena_text(module->arena, text);
    module->fault_at = instruction;
}

uint32_t module_word(struct module *module, const uint32_t *instruction, size_t index)
{
    if (index < length_of(instruction))
        return instruction[index];
    module_fail(module, instruction, "an instruction with opcode %u lacks an operand",
                opcode_of(instruction));
    return 0;
}

const char *module_string(struct module *module, const uint32_t *instruction, size_t index,
                          size_t *end)
{
    char text[NAME_LIMIT + 1] = "";
    size_t size = 0;
    for (char letter = 1; letter; size++) {
        letter = (char)(module_word(module, instruction, index + size / 4) >> (size % 4 * 8));
        if (size < NAME_LIMIT)
            text[size] = letter;
    }
    if (end)
        *end = index + (size + 3) / 4;
    return text_clean(module->arena, text, NAME_LIMIT);
}

static struct id_entry *find_entry(const struct module *module, uint32_t id)
{
    struct id_page *page = id < module->bound ? module->pages[id / PAGE_IDS] : NULL;
    return page ? &page->entries[id % PAGE_IDS] : NULL;
}

static struct id_entry *make_entry(struct module *module, const uint32_t *instruction, size_t index)
{
    uint32_t id = module_word(module, instruction, index);
    if (!id || id >= module->bound) {
        module_fail(module, instruction, "the id %u is outside the header's bound of %u", id,
                    module->bound);
        return ARENA_NEW(module->arena, struct id_entry);
    }
    struct id_page **page = &module->pages[id / PAGE_IDS];
    if (!*page)
        *page = ARENA_NEW(module->arena, struct id_page);
    return &(*page)->entries[id % PAGE_IDS];
}

struct definition *module_find(const struct module *module, uint32_t id)
{
    const struct id_entry *entry = find_entry(module, id);
    return entry ? entry->definition : NULL;
}

const struct constant *module_find_constant(const struct module *module, uint32_t id)
{
    const struct definition *definition = module_find(module, id);
    return definition ? definition->constant : NULL;
}

struct definition *module_define(struct module *module, const uint32_t *instruction, size_t index)
{
    struct id_entry *entry = make_entry(module, instruction, index);
    if (entry->definition)
        return entry->definition;
    if (++module->definition_count > DEFINITION_LIMIT)
        module_fail(module, instruction,
                    "it has more types, constants, variables and functions than the limit of %d",
                    DEFINITION_LIMIT);
    entry->definition = ARENA_NEW(module->arena, struct definition);
    return entry->definition;
}

/* Only an instruction that gives a value starts with a type, which holds for
 * opcodes that are newer than gpucap too. */
const struct type *module_result_type(const struct module *module, const uint32_t *instruction)
{
    const struct definition *first =
        length_of(instruction) > 2 ? module_find(module, instruction[1]) : NULL;
    return first ? first->type : NULL;
}

const struct type *module_type(struct module *module, const uint32_t *instruction, size_t index)
{
    uint32_t id = module_word(module, instruction, index);
    const struct definition *definition = module_find(module, id);
    if (definition && definition->type)
        return definition->type;
    module_fail(module, instruction, "the id %u is not a type", id);
    return &no_type;
}

const struct type *module_type_of_value(struct module *module, const uint32_t *instruction,
                                        size_t index)
{
    uint32_t id = module_word(module, instruction, index);
    const struct id_entry *entry = find_entry(module, id);
    if (entry && entry->value_type)
        return entry->value_type;
    module_fail(module, instruction, "the id %u is not a value", id);
    return &no_type;
}

struct amount module_amount(struct module *module, const uint32_t *instruction, size_t index)
{
    module_type_of_value(module, instruction, index);
    const struct constant *constant =
        module_find_constant(module, module_word(module, instruction, index));
    return constant ? constant->components[0] : (struct amount){.unknown = true};
}

void marks_merge(struct marks *into, const struct marks *from)
{
    into->present |= from->present;
    for (int mark = 0; mark < MARK_COUNT; mark++)
        if (is_marked(from, mark))
            into->values[mark] = from->values[mark];
}

/* The decoration that stands at word `index`. */
static struct marks read_marks(struct module *module, const uint32_t *instruction, size_t index)
{
    static const SpvDecoration decorations[MARK_COUNT] = {
        [MARK_SPEC_ID] = SpvDecorationSpecId,
        [MARK_BUILT_IN] = SpvDecorationBuiltIn,
        [MARK_SET] = SpvDecorationDescriptorSet,
        [MARK_BINDING] = SpvDecorationBinding,
        [MARK_LOCATION] = SpvDecorationLocation,
        [MARK_OFFSET] = SpvDecorationOffset,
        [MARK_ARRAY_STRIDE] = SpvDecorationArrayStride,
        [MARK_MATRIX_STRIDE] = SpvDecorationMatrixStride,
        [MARK_ROW_MAJOR] = SpvDecorationRowMajor,
        [MARK_BLOCK] = SpvDecorationBlock,
        [MARK_BUFFER_BLOCK] = SpvDecorationBufferBlock,
        [MARK_NON_WRITABLE] = SpvDecorationNonWritable,
        [MARK_PATCH] = SpvDecorationPatch,
    };
    struct marks marks = {0};
    uint32_t decoration = module_word(module, instruction, index);
    for (unsigned mark = 0; mark < MARK_COUNT; mark++) {
        if (decorations[mark] != decoration)
            continue;
        marks.present = 1U << mark;
        if (mark <= MARK_MATRIX_STRIDE)
            marks.values[mark] = module_word(module, instruction, index + 1);
    }
    return marks;
}

/* Marks the id at word `index`, or its member, whose number follows it. */
static void decorate(struct module *module, const uint32_t *instruction, size_t index, bool member,
                     struct marks marks)
{
    if (!marks.present)
        return;
    struct definition *target = module_define(module, instruction, index);
    if (!member) {
        marks_merge(&target->marks, &marks);
        return;
    }
    const struct member_marks added = {module_word(module, instruction, index + 1), marks,
                                       target->members};
    target->members = arena_copy(module->arena, &added, sizeof added);
}

static void decorate_from_group(struct module *module, const uint32_t *instruction, bool members)
{
    struct marks group = module_define(module, instruction, 1)->marks;
    for (size_t i = 2; i < length_of(instruction); i += 1 + members)
        decorate(module, instruction, i, members, group);
}

static void note_value(struct module *module, const uint32_t *instruction, const struct type *type)
{
    struct id_entry *entry = make_entry(module, instruction, 2);
    if (entry->value_type || (entry->definition && entry->definition->type))
        module_fail(module, instruction, "the id %u is defined twice", instruction[2]);
    entry->value_type = type;
}

static void declare_variable(struct module *module, const uint32_t *instruction)
{
    bool untyped = opcode_of(instruction) == OP_UNTYPED_VARIABLE;
    struct definition *definition = module_define(module, instruction, 2);
    struct variable *variable = ARENA_NEW(module->arena, struct variable);
    *variable = (struct variable){
        .instruction = instruction,
        .marks = &definition->marks,
        .storage_class = module_word(module, instruction, 3),
        .type = untyped && length_of(instruction) > 4
                    ? module_type(module, instruction, 4)
                    : module_type(module, instruction, 1)->element,
        .initialized = length_of(instruction) > 4U + untyped,
    };
    definition->variable = variable;
    ARENA_APPEND(module->arena, module->variables, module->variable_count, variable);
}

static void declare_value(struct module *module, const uint32_t *instruction)
{
    uint32_t opcode = opcode_of(instruction);
    const struct constant *constant = NULL;
    if (opcode == SpvOpVariable || opcode == OP_UNTYPED_VARIABLE)
        declare_variable(module, instruction);
    else
        constant = constant_declare(module, instruction);
    if (constant) {
        struct definition *definition = module_define(module, instruction, 2);
        definition->constant = constant;
        if (is_marked(&definition->marks, MARK_BUILT_IN) &&
            definition->marks.values[MARK_BUILT_IN] == SpvBuiltInWorkgroupSize)
            module->workgroup_size = constant;
    }

    const struct type *type = module_result_type(module, instruction);
    if (type) {
        note_value(module, instruction, type);
    } else if (length_of(instruction) > 1 && instruction[1] && instruction[1] < module->bound) {
        /* It declares a type that is not known here, or says something that does not matter. */
        struct definition *definition = module_define(module, instruction, 1);
        if (!definition->type && !find_entry(module, instruction[1])->value_type)
            definition->type = arena_copy(module->arena, &no_type, sizeof no_type);
    }
}

static void list(struct module *module, struct instructions *all, const uint32_t *instruction)
{
    ARENA_APPEND(module->arena, all->items, all->count, instruction);
}

static void read_global(struct module *module, const uint32_t *instruction)
{
    static const uint32_t ignored[] = {
        SpvOpNop,
        SpvOpSourceContinued,
        SpvOpSource,
        SpvOpSourceExtension,
        SpvOpName,
        SpvOpMemberName,
        SpvOpString,
        SpvOpLine,
        SpvOpNoLine,
        SpvOpExtInstImport,
        SpvOpMemoryModel,
        SpvOpModuleProcessed,
        SpvOpDecorationGroup,
        SpvOpDecorateId,
        SpvOpDecorateString,
        SpvOpMemberDecorateString,
    };
    uint32_t opcode = opcode_of(instruction);
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        if (opcode == ignored[i])
            return;
    if (opcode == SpvOpCapability)
        list(module, &module->capabilities, instruction);
    else if (opcode == SpvOpExtension)
        list(module, &module->extensions, instruction);
    else if (opcode == SpvOpEntryPoint)
        list(module, &module->entry_points, instruction);
    else if (opcode == SpvOpExecutionMode || opcode == SpvOpExecutionModeId)
        list(module, &module->modes, instruction);
    else if (opcode == SpvOpDecorate)
        decorate(module, instruction, 1, false, read_marks(module, instruction, 2));
    else if (opcode == SpvOpMemberDecorate)
        decorate(module, instruction, 1, true, read_marks(module, instruction, 3));
    else if (opcode == SpvOpGroupDecorate || opcode == SpvOpGroupMemberDecorate)
        decorate_from_group(module, instruction, opcode == SpvOpGroupMemberDecorate);
    else if (type_declare(module, instruction))
        list(module, &module->types, instruction);
    else
        declare_value(module, instruction);
}

static void check_function(struct module *module, const uint32_t *instruction, size_t index)
{
    uint32_t id = module_word(module, instruction, index);
    const struct definition *definition = module_find(module, id);
    if (!definition || !definition->function)
        module_fail(module, module->words + module->word_count,
                    "it ends here, without the function %u that it uses", id);
}

void module_read(struct module *module)
{
    module->version = module->words[1];
    if (module->words[3] > ID_LIMIT + 1U) {
        module_fail(module, module->words + 3, "the bound of its ids is above the limit of %d",
                    ID_LIMIT + 1);
        return;
    }
    module->bound = module->words[3];
    module->pages = ARENA_ARRAY(module->arena, struct id_page *, module->bound / PAGE_IDS + 1);

    struct instructions calls = {0};
    const uint32_t *end = module->words + module->word_count;
    for (const uint32_t *at = module->words + HEADER_WORDS; at < end && !module->fault;
         at += length_of(at)) {
        if (opcode_of(at) == SpvOpFunction) {
            module_define(module, at, 2)->function = at;
            list(module, &module->functions, at);
        } else if (opcode_of(at) == SpvOpFunctionCall) {
            list(module, &calls, at);
        }
        const struct type *type;
        if (!module->functions.count)
            read_global(module, at);
        else if ((type = module_result_type(module, at)))
            note_value(module, at, type);
    }
    /* A module that was cut between two functions looks whole, but for these. */
    for (size_t i = 0; i < module->entry_points.count; i++)
        check_function(module, module->entry_points.items[i], 2);
    for (size_t i = 0; i < calls.count; i++)
        check_function(module, calls.items[i], 3);
    if (module->entry_points.count > ENTRY_POINT_LIMIT)
        module_fail(module, module->entry_points.items[ENTRY_POINT_LIMIT],
                    "it has more entry points than the limit of %d", ENTRY_POINT_LIMIT);
}
