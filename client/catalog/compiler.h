/* The steps that turn a registry into a catalog. */
#pragma once

#include "client/catalog/registry.h"

struct compiler {
    struct registry *registry; /* its arena also serves for whatever is temporary */
    struct arena *arena;       /* the catalog's */
    struct catalog *catalog;
    struct map kept; /* strings that the catalog's arena holds */
};

/* A member of a structure, on its way to being given a fact. */
struct carrier {
    const struct catalog_structure *structure;
    struct catalog_member *member;
    struct catalog_fact description; /* from layout_describe() */
    const char *fact_name;           /* the member's, unless the supplement says otherwise */
    struct providers providers;
    bool core;
};

/* Copies into the catalog's arena. A string is copied once; NULL stays NULL. */
const char *compiler_keep_text(struct compiler *compiler, const char *text);
const struct catalog_provider *compiler_keep_providers(struct compiler *compiler,
                                                       struct providers providers);

/* Structures with their facts. Marks the extensions that are incomplete. */
void compile_structures(struct compiler *compiler);
/* Reorders `carriers`. */
void compile_facts(struct compiler *compiler, struct carrier *carriers, size_t count);
/* Enums and formats. */
void compile_enums(struct compiler *compiler);
