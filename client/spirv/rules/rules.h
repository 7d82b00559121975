/* The rules by which a module's content becomes needs. They follow the Vulkan
 * specification's appendix "Vulkan Environment for SPIR-V", and cite its VUID-RuntimeSpirv
 * statements by number. */
#pragma once

#include "client/spirv/rules/need.h"

/* A shader stage, with the names of the features and limits that apply to it. */
struct stage {
    uint32_t model;
    const char *name;
    const char *flag;           /* of VkShaderStageFlags */
    const char *feature;        /* that the stage itself needs beyond its capability, or NULL */
    const char *stores_feature; /* or NULL */
    bool graphics;
    const char *size_limit, *invocation_limit, *shared_limit; /* NULL without workgroups */
    const char *input_limit, *output_limit;                   /* in components, or NULL */
};

struct entry_point {
    const char *name;
    const struct stage *stage;
    uint32_t function;
    /* What it uses. The only entry point of a module is taken to use everything. */
    struct instructions functions;
    const struct variable **variables;
    size_t variable_count;

    struct amount size[3];        /* of its workgroups */
    struct amount shared_memory;  /* in bytes */
    const struct type **matrices; /* the cooperative matrix types that it has values of */
    size_t matrix_count;
    struct instructions multiplications; /* of those */
};

/* Applies every rule. Gives the entry points, one for each in the module. */
const struct entry_point *rules_apply(struct needs *needs);

/* The version, capabilities and extensions. */
void rules_for_declarations(struct needs *needs);
bool rules_declares_extension(struct module *module, const char *name);

/* Each needs what those before it filled in. */
void rules_for_modes(struct needs *needs, struct entry_point *entry);
void rules_for_descriptors(struct needs *needs, const struct entry_point *entry);
void rules_for_variables(struct needs *needs, struct entry_point *entry);
void rules_for_instructions(struct needs *needs, struct entry_point *entry);
void rules_for_matrices(struct needs *needs, const struct entry_point *entry);

/* What types ask for by themselves: buffer references, and arrays that have no length. */
void rules_for_types(struct needs *needs);

/* For a type in some kind of memory, which `place` names. `for_8_bits` is NULL where Vulkan
 * has no such feature. */
void rules_for_small_types(struct needs *needs, const struct type *type, const char *for_8_bits,
                           const char *for_16_bits, const char *place);
void rules_for_layout(struct needs *needs, const struct type *type, bool uniform,
                      const char *place);
/* Both, for a storage buffer and its like. */
void rules_for_storage_block(struct needs *needs, const struct type *type, const char *place);

/* Storage, or atomics, in the format of a storage image or texel buffer. */
void rules_for_image(struct needs *needs, const struct type *image, bool atomic);
