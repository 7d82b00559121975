/* The library's calls for shaders, and the arithmetic of specialization constants. */
#include "tests/unit/match/made_up_fleet.h"

#include <spirv/unified1/spirv.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/base/file.h"
#include "client/spirv/shaders.h"

#define OP(name, ...)                                                                              \
    (1 + sizeof((uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t)) << 16 | (name), __VA_ARGS__
#define CONSTANTS(...) ((const char *[]){__VA_ARGS__, NULL})

enum id {
    MAIN = 1,
    VOID,
    PROCEDURE,
    INT,
    LEFT,
    RIGHT,
    ONE,
    RESULT,
    VECTOR,
    SIZE,
    LABEL,
    BOUND
};

struct module_words {
    uint32_t *words;
    size_t size;
};

/* A shader whose workgroups are `constant 0 OPCODE constant 1` wide; both are 8 by default. */
static struct module_words shader_with(struct arena *arena, uint32_t opcode)
{
    const uint32_t words[] = {
        SpvMagicNumber,
        0x10000,
        0,
        BOUND,
        0,
        OP(SpvOpCapability, SpvCapabilityShader),
        OP(SpvOpMemoryModel, SpvAddressingModelLogical, SpvMemoryModelGLSL450),
        OP(SpvOpEntryPoint, SpvExecutionModelGLCompute, MAIN, 'm'),
        OP(SpvOpDecorate, LEFT, SpvDecorationSpecId, 0),
        OP(SpvOpDecorate, RIGHT, SpvDecorationSpecId, 1),
        OP(SpvOpDecorate, SIZE, SpvDecorationBuiltIn, SpvBuiltInWorkgroupSize),
        OP(SpvOpTypeVoid, VOID),
        OP(SpvOpTypeFunction, PROCEDURE, VOID),
        OP(SpvOpTypeInt, INT, 32, 1),
        OP(SpvOpTypeVector, VECTOR, INT, 3),
        OP(SpvOpConstant, INT, ONE, 1),
        OP(SpvOpSpecConstant, INT, LEFT, 8),
        OP(SpvOpSpecConstant, INT, RIGHT, 8),
        OP(SpvOpSpecConstantOp, INT, RESULT, opcode, LEFT, RIGHT),
        OP(SpvOpSpecConstantComposite, VECTOR, SIZE, RESULT, ONE, ONE),
        OP(SpvOpFunction, VOID, MAIN, 0, PROCEDURE),
        OP(SpvOpLabel, LABEL),
        1 << 16 | SpvOpReturn,
        1 << 16 | SpvOpFunctionEnd,
    };
    return (struct module_words){arena_copy(arena, words, sizeof words), sizeof words};
}

static void constants_are_computed_as_spirv_defines(void **state)
{
    static const struct {
        uint32_t opcode;
        const char *left, *right, *width;
    } cases[] = {
        {SpvOpIAdd, "0=-3", "1=10", ">= 7 "},
        {SpvOpISub, "0=3", "1=-10", ">= 13 "},
        {SpvOpIMul, "0=65536", "1=65537", ">= 65536 "},
        {SpvOpSDiv, "0=-7", "1=-2", ">= 3 "},
        {SpvOpUDiv, "0=-2", "1=2", ">= 2147483647 "},
        {SpvOpSRem, "0=7", "1=-4", ">= 3 "},
        {SpvOpSMod, "0=-7", "1=4", ">= 1 "},
        {SpvOpUMod, "0=-7", "1=10", ">= 9 "},
        {SpvOpShiftLeftLogical, "0=3", "1=4", ">= 48 "},
        {SpvOpShiftRightLogical, "0=-1", "1=28", ">= 15 "},
        {SpvOpShiftRightArithmetic, "0=-32", "1=4", ">= 4294967294 "},
        {SpvOpBitwiseXor, "0=12", "1=10", ">= 6 "},
        {SpvOpSLessThan, "0=-1", "1=0", ">= 1 "},
        {SpvOpULessThan, "0=-1", "1=0", ">= 0 "},
        {SpvOpSDiv, "0=1", "1=0", NULL},
        {SpvOpShiftLeftLogical, "0=1", "1=32", NULL},
        {SpvOpFAdd, "0=1", "1=1", NULL},
    };
    struct arena *arena = ((struct made_up_fleet *)*state)->arena;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct module_words module = shader_with(arena, cases[i].opcode);
        struct shaders *shaders = shaders_new(arena, catalog_builtin(),
                                              CONSTANTS(cases[i].left, cases[i].right), 2, NULL);
        assert_true(shaders_add_data(shaders, "a.spv", module.words, module.size, NULL));
        const char *wanted =
            cases[i].width ? arena_printf(arena, "maxComputeWorkGroupSize[0] %s", cases[i].width)
                           : "unknown(\"how much of maxComputeWorkGroupSize[0]";
        assert_contains(shaders_finish(shaders, NULL)->expression, wanted);
    }
}

static void add_card(struct made_up_fleet *fleet)
{
    add_device(fleet, add_node(fleet, "a"),
               make_set(fleet,
                        "{'apiVersion': 4206592, 'maxComputeWorkGroupInvocations': 256,"
                        " 'maxComputeWorkGroupSize': [256, 256, 64]}",
                        "{}"));
}

static gpucap_verdict verdict_on(struct made_up_fleet *fleet, const gpucap_requirement *requirement)
{
    return gpucap_requirement_check(requirement, (const gpucap_device *)first_view(fleet));
}

static void a_program_requires_the_shaders_that_it_holds(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_card(fleet);
    struct module_words module = shader_with(fleet->arena, SpvOpIMul);
    gpucap_requirement *requirement = compiled(fleet, "true");
    assert_true(gpucap_require_spirv_data(requirement, module.words, module.size, NULL, NULL));
    assert_int_equal(verdict_on(fleet, requirement), GPUCAP_YES);
    assert_true(
        gpucap_require_spirv_data(requirement, module.words, module.size, CONSTANTS("1=33"), NULL));
    assert_int_equal(verdict_on(fleet, requirement), GPUCAP_NO);
}

static void a_program_requires_a_file_and_a_bad_one_matches_nothing(void **state)
{
    struct made_up_fleet *fleet = *state;
    add_card(fleet);
    struct module_words module = shader_with(fleet->arena, SpvOpIMul);
    char path[] = "/tmp/gpucap-shader-XXXXXX";
    int file = mkstemp(path);
    assert_true(file_write_all(file, module.words, module.size));
    gpucap_requirement *requirement = compiled(fleet, "true");
    assert_true(gpucap_require_spirv(requirement, path, CONSTANTS("1=32"), NULL));
    assert_int_equal(verdict_on(fleet, requirement), GPUCAP_YES);

    gpucap_error error;
    assert_int_equal(ftruncate(file, 100), 0);
    assert_false(gpucap_require_spirv(requirement, path, NULL, &error));
    close(file);
    unlink(path);
    assert_contains(error.message, "bad SPIR-V at offset");
    assert_int_equal(verdict_on(fleet, requirement), GPUCAP_UNKNOWN);
    assert_false(gpucap_require_spirv(compiled(fleet, "true"), NULL, NULL, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(constants_are_computed_as_spirv_defines),
        FLEET_TEST(a_program_requires_the_shaders_that_it_holds),
        FLEET_TEST(a_program_requires_a_file_and_a_bad_one_matches_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
