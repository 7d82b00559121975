/* One SPIR-V module, read as far as its needs depend on it: types with their sizes,
 * constants with their values, variables and functions. It does not validate.
 *
 * The first fault is remembered, and reading goes on with empty stand-ins, so
 * callers look at `fault` once, at the end. */
#pragma once

#include "client/base/arena.h"
#include "client/spirv/module/amount.h"
#include "client/spirv/module/opcodes.h"

enum {
    COMPONENT_LIMIT = 4,
    DEFINITION_LIMIT = 500000,
    ENTRY_POINT_LIMIT = 256,
    NAME_LIMIT = 200
};

/* An instruction is a pointer to its first word. */
static inline uint32_t opcode_of(const uint32_t *instruction)
{
    return *instruction & SpvOpCodeMask;
}

static inline uint32_t length_of(const uint32_t *instruction)
{
    return *instruction >> SpvWordCountShift;
}

struct instructions {
    const uint32_t **items;
    size_t count;
};

/* The decorations that matter here. */
enum mark {
    MARK_SPEC_ID,
    MARK_BUILT_IN,
    MARK_SET,
    MARK_BINDING,
    MARK_LOCATION,
    MARK_OFFSET,
    MARK_ARRAY_STRIDE,
    MARK_MATRIX_STRIDE,
    MARK_ROW_MAJOR,
    MARK_BLOCK,
    MARK_BUFFER_BLOCK,
    MARK_NON_WRITABLE,
    MARK_PATCH,
    MARK_COUNT
};

struct marks {
    uint32_t present; /* a bit for each */
    uint32_t values[MARK_COUNT];
};

static inline bool is_marked(const struct marks *marks, enum mark mark)
{
    return marks->present >> mark & 1;
}

struct member_marks {
    uint32_t member;
    struct marks marks;
    struct member_marks *next;
};

/* What a type, or anything in it, asks of a device. */
enum trait {
    TRAIT_8_BIT = 1,
    TRAIT_16_BIT = 2,
    TRAIT_RELAXED_LAYOUT = 4, /* a vector is aligned only as its components are */
    TRAIT_NOT_STD140 = 8,
    TRAIT_SCALAR_LAYOUT = 16,
};

struct type {
    uint32_t opcode; /* 0 in a stand-in */
    const uint32_t *instruction;
    const struct marks *marks;
    uint32_t width; /* of a scalar, in bits */
    /* Of a vector, matrix, array or sampled image, or what a pointer points to. Never NULL. */
    const struct type *element;
    struct amount length;
    /* The type without any arrays around it, and how many of it they hold. */
    const struct type *innermost;
    struct amount instances;
    uint32_t storage_class; /* of a pointer */

    struct amount size; /* by the rules of std430, with 4 bytes for a boolean */
    uint32_t alignment;
    struct amount extent;       /* by its Offset and stride decorations */
    struct amount locations;    /* that it takes as an input or output */
    struct amount location_end; /* past the last Location that a member is given */
    unsigned traits;
    bool read_only; /* a structure whose members are all NonWritable */
};

struct constant {
    const struct type *type;
    /* A scalar's bits, or those of a vector's components. */
    struct amount components[COMPONENT_LIMIT];
    const uint32_t *composite; /* the instruction that lists its constituents, or NULL */
};

struct variable {
    const uint32_t *instruction;
    const struct marks *marks;
    uint32_t storage_class;
    const struct type *type; /* of what it holds */
    bool initialized;
};

/* What an id stands for, where that is more than a value in a function. */
struct definition {
    struct marks marks;
    struct member_marks *members;
    struct type *type;
    const struct constant *constant;
    const struct variable *variable;
    const uint32_t *function;
    size_t visitor; /* for walks from the entry points */
};

/* A specialization constant that the user sets. */
struct constant_setting {
    uint32_t id;
    const char *text;
    bool used;
};

struct module {
    struct arena *arena;
    const uint32_t *words;
    size_t word_count;
    struct constant_setting *settings;
    size_t setting_count;

    uint32_t version, bound;
    struct instructions capabilities, extensions, entry_points, modes, types, functions;
    const struct variable **variables;
    size_t variable_count;
    const struct constant *workgroup_size; /* the built-in, or NULL */
    const char **specializations;          /* "ID=VALUE" for each specialization constant */
    size_t specialization_count;

    const char *fault; /* NULL if there is none */
    const uint32_t *fault_at;
    bool fault_in_setting; /* it is the user's value that is wrong */
    struct id_page **pages;
    size_t definition_count;
};

/* Fills in the rest from the first five members. The words are as scan_next() found them. */
void module_read(struct module *module);

__attribute__((format(printf, 3, 4))) void
module_fail(struct module *module, const uint32_t *instruction, const char *format, ...);

/* Word `index` of an instruction. One that is too short is a fault. */
uint32_t module_word(struct module *module, const uint32_t *instruction, size_t index);
/* The string that starts at that word, made safe to print. Sets `*end` past it, unless NULL. */
const char *module_string(struct module *module, const uint32_t *instruction, size_t index,
                          size_t *end);

/* NULL if the id has none. */
struct definition *module_find(const struct module *module, uint32_t id);
const struct constant *module_find_constant(const struct module *module, uint32_t id);
/* The type of the value that the instruction gives, or NULL. */
const struct type *module_result_type(const struct module *module, const uint32_t *instruction);

/* These take the id in word `index`, and never give NULL. */
struct definition *module_define(struct module *module, const uint32_t *instruction, size_t index);
const struct type *module_type(struct module *module, const uint32_t *instruction, size_t index);
const struct type *module_type_of_value(struct module *module, const uint32_t *instruction,
                                        size_t index);
/* A scalar constant; unknown if the id is anything else. */
struct amount module_amount(struct module *module, const uint32_t *instruction, size_t index);

/* In types.c. */
extern const struct type no_type;
/* False if the instruction declares no type that is known here. */
bool type_declare(struct module *module, const uint32_t *instruction);
bool type_is_signed(const struct type *type);
/* A scalar itself, or the component of a vector. */
const struct type *type_scalar(const struct type *type);
void marks_merge(struct marks *into, const struct marks *from);

/* In constants.c. NULL if the instruction declares no constant. */
const struct constant *constant_declare(struct module *module, const uint32_t *instruction);
int64_t constant_signed(uint64_t bits, uint32_t width);
