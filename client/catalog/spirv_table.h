/* The SPIR-V tables of vk.xml: what lets a device take a capability or an extension. */
#pragma once

#include "client/catalog/catalog.h"

struct catalog_spirv {
    const char *name; /* such as Float16 or SPV_KHR_8bit_storage */
    /* A capability's number where the supplement gives it, and otherwise 0: vk.xml has none. */
    uint32_t number;
    /* Any one is enough: a version such as "1.2", an extension, a feature as
     * "Structure.member", or a property as "Structure.member=VALUE". */
    const char *const *enables;
    size_t enable_count;
};

/* NULL for an unknown name. */
const struct catalog_spirv *catalog_spirv(const struct catalog *catalog, const char *name);

struct compiler;
struct registry;
struct xml_element;

/* Reads <spirvextensions> or <spirvcapabilities>. */
void spirv_table_read_xml(struct registry *registry, const struct xml_element *section);

/* The entry of that name, which is made if there is none. */
struct catalog_spirv *spirv_table_add(struct registry *registry, const char *name);
void spirv_table_enable(struct registry *registry, struct catalog_spirv *entry, const char *enable);

void compile_spirv_table(struct compiler *compiler);
