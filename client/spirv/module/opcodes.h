/* SPIR-V's numbers: Khronos's header, and those that are newer than Debian 12's copy. */
#pragma once

#include <spirv/unified1/spirv.h>

enum {
    HEADER_WORDS = 5,
    /* The specification's universal limit. */
    ID_LIMIT = 0x3fffff,

    OP_TYPE_UNTYPED_POINTER = 4417,
    OP_UNTYPED_VARIABLE = 4418,
    OP_FMA = 4427,
    OP_EXT_INST_WITH_FORWARD_REFS = 4433,
    OP_TYPE_COOPERATIVE_MATRIX = 4456,
    OP_COOPERATIVE_MATRIX_MUL_ADD = 4459,
    OP_CONSTANT_COMPOSITE_REPLICATE = 4461,
    OP_SPEC_CONSTANT_COMPOSITE_REPLICATE = 4462,
    OP_GROUP_NON_UNIFORM_QUAD_ALL = 5110,
    OP_GROUP_NON_UNIFORM_QUAD_ANY = 5111,

    MODE_MAXIMALLY_RECONVERGES = 6023,

    ENCODING_BFLOAT16 = 0,
    ENCODING_FLOAT8_E4M3 = 4214,
    ENCODING_FLOAT8_E5M2 = 4215,

    MATRIX_USE_A = 0,
    MATRIX_USE_B = 1,
    /* The operands of a multiplication; bits 0 to 3 say that A, B, C and the result are signed. */
    MATRIX_SATURATES = 0x10,
};
