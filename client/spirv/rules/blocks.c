/* What the types in a block of memory need: small numbers, and tight layouts. */
#include "client/spirv/rules/rules.h"

/* 06328 to 06334. */
void rules_for_small_types(struct needs *needs, const struct type *type, const char *for_8_bits,
                           const char *for_16_bits, const char *place)
{
    if (type->traits & TRAIT_8_BIT && for_8_bits)
        need_feature(needs, for_8_bits, "8-bit numbers in %s", place);
    if (type->traits & TRAIT_16_BIT)
        need_feature(needs, for_16_bits, "16-bit numbers in %s", place);
}

void rules_for_layout(struct needs *needs, const struct type *type, bool uniform, const char *place)
{
    const char *cause = arena_printf(needs->module->arena, "the layout of %s", place);
    if (type->traits & TRAIT_SCALAR_LAYOUT)
        need_feature(needs, "scalarBlockLayout", "%s", cause);
    if (type->traits & TRAIT_NOT_STD140 && uniform)
        need_any(needs, 0, (const char *[]){"uniformBufferStandardLayout", "scalarBlockLayout"}, 2,
                 cause);
    if (type->traits & TRAIT_RELAXED_LAYOUT)
        need_any(needs, API_VERSION(1, 1),
                 (const char *[]){"VK_KHR_relaxed_block_layout", "scalarBlockLayout"}, 2, cause);
}

void rules_for_storage_block(struct needs *needs, const struct type *type, const char *place)
{
    rules_for_small_types(needs, type, "storageBuffer8BitAccess", "storageBuffer16BitAccess",
                          place);
    rules_for_layout(needs, type, false, place);
}

void rules_for_types(struct needs *needs)
{
    struct module *module = needs->module;
    for (size_t i = 0; i < module->types.count; i++) {
        const struct type *type = module_type(module, module->types.items[i], 1);
        if (type->opcode == SpvOpTypePointer &&
            type->storage_class == SpvStorageClassPhysicalStorageBuffer)
            rules_for_storage_block(needs, type->element, "a buffer reference");
        /* No pipeline can be made of it, but its program may well set other constants. */
        if (type->opcode == SpvOpTypeArray && (type->length.unknown || !type->length.value))
            need_unknown(needs, "a module with an array of no length",
                         "it is invalid unless its constants are set otherwise")
                ->constants |= type->length.constants;
    }
}
