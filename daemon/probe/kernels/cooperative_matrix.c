/* A multiply-add of each advertised shape of halves or bytes, on every compute unit.
 * All elements are whole numbers, so that the results are exact. */
#include <stdlib.h>

#include "client/snapshot/matrix_shape.h"
#include "daemon/probe/kernels/common/matrix_shader.h"
#include "daemon/probe/kernels/common/spread.h"

enum {
    GROUP_COUNT = 1024,
    OUTPUT_LIMIT = 8 << 20,
    SIDE_LIMIT = 256,
    SCOPE_SUBGROUP = 3,
    ROW_ALIGNMENT = 16,
    /* Up to here, a half holds every whole number. */
    HALF_EXACT = 2048,
};

/* Parts. */
enum {
    HALVES = 1,
    BYTES = 2,
    EVERY_SHAPE = 4,
};

/* A failed shape is withdrawn by its own name. */
static const struct withdrawal withdrawals[] = {
    {"cooperativeMatrix", .parts = EVERY_SHAPE},
    {"VK_KHR_cooperative_matrix", .parts = EVERY_SHAPE},
    {"VK_NV_cooperative_matrix", .parts = EVERY_SHAPE},
};

/* Release 1.0 knows no such names, and drops only the shapes of a type that is withdrawn. */
static const struct withdrawal fallbacks[] = {
    {"shaderFloat16", .parts = HALVES},
    {"shaderInt8", .parts = BYTES},
};

/* By VkComponentTypeKHR. */
static const struct matrix types[] = {
    [0] = {.bits = 16, .floating = true, .is_signed = true},
    [1] = {.bits = 32, .floating = true, .is_signed = true},
    [3] = {.bits = 8, .is_signed = true},
    [5] = {.bits = 32, .is_signed = true},
    [7] = {.bits = 8},
    [9] = {.bits = 32},
};

struct product {
    const PbCooperativeMatrix *shape;
    struct matrix matrices[MATRIX_COUNT];
    uint32_t input_words;
};

static bool is_wanted(const struct run *run, const struct matrix *matrices)
{
    bool floating = matrices[MATRIX_A].floating;
    for (enum matrix_role role = MATRIX_A; role < MATRIX_COUNT; role++) {
        const struct matrix *matrix = &matrices[role];
        bool narrow = matrix->bits == (floating ? 16 : 8);
        bool fits = role < MATRIX_C ? narrow : matrix->bits >= 16;
        if (!fits || matrix->floating != floating || matrix->rows - 1 >= SIDE_LIMIT ||
            matrix->columns - 1 >= SIDE_LIMIT)
            return false;
    }
    return run->device->capabilities & (floating ? CAN_FP16 : CAN_INT8);
}

/* False for a shape that this kernel does not test. */
static bool lay_out(const struct run *run, const PbCooperativeMatrix *shape,
                    struct product *product)
{
    const uint32_t parts[MATRIX_COUNT][3] = {{shape->a_type, shape->m, shape->k},
                                             {shape->b_type, shape->k, shape->n},
                                             {shape->c_type, shape->m, shape->n},
                                             {shape->result_type, shape->m, shape->n}};
    *product = (struct product){.shape = shape};
    for (enum matrix_role role = MATRIX_A; role < MATRIX_COUNT; role++) {
        struct matrix *matrix = &product->matrices[role];
        if (parts[role][0] < COUNT_OF(types))
            *matrix = types[parts[role][0]];
        matrix->rows = parts[role][1];
        matrix->columns = parts[role][2];
        uint32_t row_size = matrix->columns * matrix->bits / 8;
        matrix->stride = (row_size + ROW_ALIGNMENT - 1) / ROW_ALIGNMENT * ROW_ALIGNMENT / 4;
        if (role != MATRIX_RESULT) {
            matrix->offset = product->input_words;
            product->input_words += matrix->rows * matrix->stride;
        }
    }
    return shape->scope == SCOPE_SUBGROUP && is_wanted(run, product->matrices);
}

/* Vulkan leaves the precision of the sum to the device, so halves are as large as
 * lets each product fit a half, and the sum too where it is kept in one. */
static int64_t floating_element(const struct product *product, enum matrix_role role,
                                uint32_t index)
{
    bool narrow =
        product->matrices[MATRIX_C].bits == 16 || product->matrices[MATRIX_RESULT].bits == 16;
    uint32_t most = narrow ? HALF_EXACT / (product->shape->k + 1) : HALF_EXACT;
    uint32_t b_bound = narrow ? 3 : 15;
    const uint32_t bounds[] = {most / b_bound, b_bound, narrow ? most : 1 << 22};
    return pattern_signed(1 + role, index, bounds[role]);
}

static int64_t least_of(const struct matrix *matrix)
{
    return matrix->is_signed ? -(INT64_C(1) << (matrix->bits - 1)) : 0;
}

static int64_t greatest_of(const struct matrix *matrix)
{
    return least_of(matrix) + (INT64_C(1) << matrix->bits) - 1;
}

/* Bytes take every value, and C keeps clear of overflow. Where the sum saturates, the
 * products in a row have one sign, so that it does not matter at which step it does. */
static int64_t element(const struct product *product, enum matrix_role role, uint32_t row,
                       uint32_t column)
{
    const struct matrix *matrix = &product->matrices[role];
    uint32_t index = row * matrix->columns + column;
    if (matrix->floating)
        return floating_element(product, role, index);
    uint32_t word = pattern_word(1 + role, index);
    if (role != MATRIX_C && product->shape->saturating && matrix->is_signed)
        return (role == MATRIX_A && row % 2 ? INT8_MIN : 0) + (int64_t)(word & 0x7f);
    if (role != MATRIX_C)
        return least_of(matrix) + (word & 0xff);
    if (product->shape->saturating && index % 2)
        return index % 4 == 1 ? greatest_of(matrix) : least_of(matrix);
    return least_of(matrix) + (1 << 30) + (word >> 1);
}

static int64_t expected_element(const struct product *product, uint32_t row, uint32_t column)
{
    const struct matrix *result = &product->matrices[MATRIX_RESULT];
    int64_t sum = element(product, MATRIX_C, row, column);
    for (uint32_t i = 0; i < product->shape->k; i++)
        sum += element(product, MATRIX_A, row, i) * element(product, MATRIX_B, i, column);
    if (result->floating || !product->shape->saturating)
        return sum;
    return sum < least_of(result)      ? least_of(result)
           : sum > greatest_of(result) ? greatest_of(result)
                                       : sum;
}

static uint32_t encode(const struct matrix *matrix, int64_t value)
{
    if (!matrix->floating)
        return (uint32_t)value & UINT32_MAX >> (32 - matrix->bits);
    union {
        float number;
        uint32_t bits;
    } single = {(float)value};
    if (matrix->bits == 32 || value == 0)
        return single.bits;
    const uint32_t bias_difference = 127 - 15;
    return (single.bits >> 16 & 0x8000) |
           (((single.bits & INT32_MAX) >> 13) - (bias_difference << 10));
}

static const uint32_t *make_input(struct run *run, const struct product *product)
{
    uint32_t *words = ARENA_ARRAY(run->objects, uint32_t, product->input_words);
    for (enum matrix_role role = MATRIX_A; role < MATRIX_RESULT; role++) {
        const struct matrix *matrix = &product->matrices[role];
        for (uint32_t i = 0; i < matrix->rows * matrix->columns; i++) {
            uint32_t row = i / matrix->columns;
            uint32_t bit = i % matrix->columns * matrix->bits;
            words[matrix->offset + row * matrix->stride + bit / 32] |=
                encode(matrix, element(product, role, row, i % matrix->columns)) << bit % 32;
        }
    }
    return words;
}

static bool expect_products(struct run *run, const struct product *product, const char *name,
                            const uint32_t *found, uint32_t group_count)
{
    const struct matrix *result = &product->matrices[MATRIX_RESULT];
    uint32_t mask = UINT32_MAX >> (32 - result->bits);
    for (uint32_t i = 0; i < result->rows * result->columns; i++) {
        uint32_t row = i / result->columns;
        uint32_t bit = i % result->columns * result->bits;
        uint32_t expected = encode(result, expected_element(product, row, i % result->columns));
        /* A zero may have either sign. */
        uint32_t compared = result->floating && expected == 0 ? mask >> 1 : mask;
        for (uint32_t group = 0; group < group_count; group++) {
            uint32_t word = found[(group * result->rows + row) * result->stride + bit / 32];
            if ((word >> bit % 32 & compared) != expected)
                return expect_word(run, arena_printf(run->arena, "%s, workgroup %u", name, group),
                                   i, word >> bit % 32 & mask, expected);
        }
    }
    return true;
}

static bool test_shape(struct run *run, const struct product *product, const char *name)
{
    const struct matrix *result = &product->matrices[MATRIX_RESULT];
    size_t result_size = sizeof(uint32_t) * result->rows * result->stride;
    uint32_t group_count = spread_group_count(run, GROUP_COUNT);
    if (group_count > OUTPUT_LIMIT / result_size)
        group_count = (uint32_t)(OUTPUT_LIMIT / result_size);
    struct job job = {.shader =
                          matrix_shader(run->objects, product->matrices, product->shape->saturating,
                                        run->offer->widest_subgroup),
                      .input = make_input(run, product),
                      .input_size = product->input_words * sizeof(uint32_t),
                      .output_size = group_count * result_size,
                      .group_count = group_count};
    const uint32_t *found = compute_run(run, &job);
    return found && expect_products(run, product, name, found, group_count);
}

/* Says whether the shape failed. What it took is given back before the next. */
static bool shape_fails(struct run *run, const struct product *product)
{
    struct arena *objects = run->objects;
    uint64_t memory_left = run->memory_left;
    uint32_t failed_before = run->failed_parts;
    run->objects = arena_new();
    if (!run->objects)
        abort();
    run->part = product->matrices[MATRIX_A].floating ? HALVES : BYTES;
    run->failed_parts = 0;

    char name[MATRIX_SHAPE_NAME_SIZE];
    matrix_shape_name(name, product->shape);
    bool failed = !test_shape(run, product, name) && run->failed_parts;
    if (failed)
        ARENA_APPEND(run->arena, run->withdrawn, run->withdrawn_count,
                     (const char *)arena_text(run->arena, name));

    arena_free(run->objects);
    run->objects = objects;
    run->memory_left = memory_left;
    run->failed_parts |= failed_before;
    return failed;
}

static void test(struct run *run)
{
    const struct suite_params *params = run->offer->params;
    /* The command pool is made here, to outlast the objects of each shape. */
    if (!commands_begin(run))
        return;
    size_t tested = 0, failed = 0;
    for (size_t i = 0; i < params->matrix_count && run->device->state == DEVICE_WORKING; i++) {
        struct product product;
        if (!lay_out(run, params->matrices[i], &product))
            continue;
        run_progress(run, 0, 0);
        tested++;
        failed += shape_fails(run, &product);
    }
    if (tested == 0)
        run_skip(run, "the device lists no shape of halves or bytes for a subgroup");
    else if (failed == tested)
        run->failed_parts = ALL_PARTS;
    else if (run->status == PB_KERNEL_STATUS_PASSED)
        run->detail =
            arena_printf(run->arena, "tested %zu of %zu shapes", tested, params->matrix_count);
}

const struct kernel kernel_cooperative_matrix = {test,
                                                 .needs = CAN_MATRICES | CAN_MEMORY_MODEL,
                                                 .uses = CAN_FP16 | CAN_INT8,
                                                 WITHDRAWS(withdrawals),
                                                 .fallbacks = fallbacks,
                                                 .fallback_count = COUNT_OF(fallbacks)};
