/* Cooperative matrices: each multiplication needs its shape in the device's list (10060),
 * and each other matrix a shape that it could be part of (10163). */
#include <inttypes.h>

#include "client/spirv/rules/rules.h"

/* The arguments of cooperativeMatrix(). */
enum part {
    PART_M,
    PART_N,
    PART_K,
    PART_A,
    PART_B,
    PART_C,
    PART_RESULT,
    PART_SCOPE,
    PART_COUNT
};

struct matrix {
    const struct type *type;
    bool nv;
    struct amount scope, rows, columns, use;
    struct amount all; /* only for what they rest on */
};

static struct matrix matrix_of(struct module *module, const struct type *type)
{
    struct matrix matrix = {.type = type, .nv = type->opcode == SpvOpTypeCooperativeMatrixNV};
    if (!matrix.nv && type->opcode != OP_TYPE_COOPERATIVE_MATRIX) {
        matrix.all.unknown = true;
        return matrix;
    }
    matrix.scope = module_amount(module, type->instruction, 3);
    matrix.rows = module_amount(module, type->instruction, 4);
    matrix.columns = module_amount(module, type->instruction, 5);
    if (!matrix.nv)
        matrix.use = module_amount(module, type->instruction, 6);
    matrix.all =
        amount_max(amount_max(matrix.scope, matrix.use), amount_max(matrix.rows, matrix.columns));
    return matrix;
}

/* `name` if it is a value of that enum, and otherwise NULL. */
static const char *known_value(const struct needs *needs, const char *type, const char *name)
{
    uint64_t value;
    return catalog_enum_value(catalog_enum(needs->catalog, type), name, &value) ? name : NULL;
}

static const char *component_name(const struct needs *needs, const struct type *type,
                                  bool is_signed)
{
    const char *name = arena_printf(needs->module->arena, "%s%u",
                                    type->opcode == SpvOpTypeFloat ? "FLOAT"
                                    : is_signed                    ? "SINT"
                                                                   : "UINT",
                                    type->width);
    if (type->opcode == SpvOpTypeFloat && length_of(type->instruction) > 3) {
        uint32_t encoding = type->instruction[3];
        name = encoding == ENCODING_BFLOAT16      ? "BFLOAT16"
               : encoding == ENCODING_FLOAT8_E4M3 ? "FLOAT8_E4M3"
               : encoding == ENCODING_FLOAT8_E5M2 ? "FLOAT8_E5M2"
                                                  : "?";
    }
    return known_value(needs, "VkComponentTypeKHR", name);
}

static const char *scope_name(struct amount scope)
{
    return scope.value == SpvScopeSubgroup      ? "SUBGROUP"
           : scope.value == SpvScopeWorkgroup   ? "WORKGROUP"
           : scope.value == SpvScopeDevice      ? "DEVICE"
           : scope.value == SpvScopeQueueFamily ? "QUEUE_FAMILY"
                                                : NULL;
}

static const char *number_text(struct arena *arena, struct amount amount)
{
    return amount.value > UINT32_MAX ? NULL : arena_printf(arena, "%" PRIu64, amount.value);
}

/* The choices of a need, which is unknown if a part of any is NULL. */
struct shapes {
    const char **items;
    size_t count;
    struct amount basis;
};

static void add_shape(struct arena *arena, struct shapes *shapes, bool nv,
                      const char *const parts[PART_COUNT], bool saturating)
{
    struct buffer text = {.arena = arena};
    buffer_add_text(&text, nv ? "cooperativeMatrixNV" : "cooperativeMatrix");
    for (int i = 0; i < PART_COUNT; i++) {
        shapes->basis.unknown |= !parts[i];
        buffer_printf(&text, "%s%s", i ? ", " : "(", parts[i] ? parts[i] : "");
    }
    buffer_add_text(&text, saturating ? ").saturating" : ")");
    ARENA_APPEND(arena, shapes->items, shapes->count, text.data);
}

/* `flexible` is for modules that may use the dimensions of VK_NV_cooperative_matrix2,
 * which a device lists apart and gpucap does not record. */
static void need_shapes(struct needs *needs, struct shapes *shapes, bool flexible,
                        const char *cause)
{
    struct arena *arena = needs->module->arena;
    if (flexible) {
        const char *choice = arena_printf(
            arena, "(%s and %s)", need_fact_text(needs, "cooperativeMatrixFlexibleDimensions"),
            need_unknown_text(arena, "flexible matrix dimensions"));
        ARENA_APPEND(arena, shapes->items, shapes->count, choice);
    }
    struct need *need = shapes->basis.unknown
                            ? need_unknown(needs, "the shape of a cooperative matrix", "%s", cause)
                            : need_any(needs, 0, shapes->items, shapes->count, cause);
    need->constants |= shapes->basis.constants;
}

static void need_multiplication(struct needs *needs, const uint32_t *instruction, bool flexible,
                                struct map *multiplied)
{
    struct module *module = needs->module;
    uint32_t operands = length_of(instruction) > 6 ? instruction[6] : 0;
    const char *parts[PART_COUNT];
    struct matrix matrices[4];
    struct shapes shapes = {0};
    for (unsigned i = 0; i < 4; i++) {
        const struct type *type = i < 3 ? module_type_of_value(module, instruction, 3 + i)
                                        : module_type(module, instruction, 1);
        matrices[i] = matrix_of(module, type);
        shapes.basis = amount_max(shapes.basis, matrices[i].all);
        parts[PART_A + i] =
            component_name(needs, type->element,
                           matrices[i].nv ? type_is_signed(type->element) : operands >> i & 1);
        map_put(multiplied, &type->instruction, sizeof type->instruction, multiplied);
    }
    parts[PART_M] = number_text(module->arena, matrices[0].rows);
    parts[PART_N] = number_text(module->arena, matrices[1].columns);
    parts[PART_K] = number_text(module->arena, matrices[0].columns);
    parts[PART_SCOPE] = scope_name(matrices[0].scope);
    add_shape(module->arena, &shapes, matrices[0].nv, parts, operands & MATRIX_SATURATES);
    need_shapes(needs, &shapes, flexible, "a matrix multiplication");
}

static void need_matrix(struct needs *needs, const struct matrix *matrix, bool flexible)
{
    /* Where a matrix's rows and columns stand in a shape, for A, B, C and the result. */
    static const enum part sides[4][2] = {
        {PART_M, PART_K}, {PART_K, PART_N}, {PART_M, PART_N}, {PART_M, PART_N}};
    struct arena *arena = needs->module->arena;
    const struct type *component = matrix->type->element;
    struct shapes shapes = {.basis = matrix->all};
    for (unsigned role = 0; role < 4; role++) {
        uint64_t use = matrix->use.value;
        if (!matrix->nv && (use <= MATRIX_USE_B ? role != use : role <= MATRIX_USE_B))
            continue;
        const char *parts[PART_COUNT] = {"*", "*", "*", "*", "*", "*", "*"};
        parts[sides[role][0]] = number_text(arena, matrix->rows);
        parts[sides[role][1]] = number_text(arena, matrix->columns);
        parts[PART_A + role] = component_name(needs, component, type_is_signed(component));
        parts[PART_SCOPE] = scope_name(matrix->scope);
        add_shape(arena, &shapes, matrix->nv, parts, false);
        if (!matrix->nv && component->opcode == SpvOpTypeInt)
            add_shape(arena, &shapes, false, parts, true);
    }
    need_shapes(needs, &shapes, flexible, "a cooperative matrix");
}

static void need_scope(struct needs *needs, const struct entry_point *entry,
                       const struct matrix *matrix)
{
    struct arena *arena = needs->module->arena;
    const struct amount *size = entry->size;
    if (matrix->scope.value == SpvScopeWorkgroup) {
        const char *cause = "a matrix that a whole workgroup holds";
        need_feature(needs, "cooperativeMatrixWorkgroupScope", "%s", cause);
        need_at_least(needs, "cooperativeMatrixWorkgroupScopeMaxWorkgroupSize",
                      amount_times(amount_times(size[0], size[1]), size[2]), "%s", cause);
        if (entry->shared_memory.value)
            need_unknown(needs, "the shared memory that workgroup matrices leave", "%s", cause);
    } else if (!matrix->nv && entry->stage->size_limit && !size[0].unknown) {
        /* A pipeline may ask for a smaller subgroup than the default. */
        const char *choices[] = {
            arena_printf(arena, "subgroupSize divides %" PRIu64, size[0].value),
            arena_printf(arena, "minSubgroupSize divides %" PRIu64, size[0].value),
        };
        need_any(needs, 0, choices, 2, "cooperative matrices need whole subgroups")->constants |=
            size[0].constants;
    }
}

void rules_for_matrices(struct needs *needs, const struct entry_point *entry)
{
    struct module *module = needs->module;
    if (!entry->matrix_count)
        return;
    bool flexible = rules_declares_extension(module, "SPV_NV_cooperative_matrix2");
    for (size_t i = 0; i < entry->matrix_count; i++) {
        struct matrix matrix = matrix_of(module, entry->matrices[i]);
        flexible |= matrix.scope.value == SpvScopeWorkgroup;
        need_scope(needs, entry, &matrix);
        if (entry->stage->flag)
            need_that(
                needs,
                arena_printf(module->arena, "%scooperativeMatrixSupportedStages has %s",
                             matrix.nv ? "VkPhysicalDeviceCooperativeMatrixPropertiesNV." : "",
                             entry->stage->flag),
                "cooperative matrices in a %s shader", entry->stage->name);
    }
    struct map multiplied = {.arena = module->arena};
    for (size_t i = 0; i < entry->multiplications.count; i++)
        need_multiplication(needs, entry->multiplications.items[i], flexible, &multiplied);
    for (size_t i = 0; i < entry->matrix_count; i++) {
        const struct type *type = entry->matrices[i];
        struct matrix matrix = matrix_of(module, type);
        if (!map_get(&multiplied, &type->instruction, sizeof type->instruction))
            need_matrix(needs, &matrix, flexible);
    }
}
