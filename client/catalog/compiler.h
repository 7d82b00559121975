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
    /* As in struct registry_type. */
    uint32_t release;
    const char *released_name;
};

/* Copies into the catalog's arena. A string is copied once; NULL stays NULL. */
const char *compiler_keep_text(struct compiler *compiler, const char *text);
const struct catalog_provider *compiler_keep_providers(struct compiler *compiler,
                                                       struct providers providers);

/* Structures with their facts. Marks the extensions that are incomplete. */
void compile_structures(struct compiler *compiler);
/* One chained structure outside the catalog's own, with a fact for each member.
 * False if it cannot be laid out. */
bool compile_lone_structure(struct compiler *compiler, struct registry_type *type,
                            struct catalog_structure *structure);
/* The fact that the carrier describes, in the catalog's arena, without providers. */
struct catalog_fact compiler_keep_fact(struct compiler *compiler, const struct carrier *carrier,
                                       const char *name);
/* Reorders `carriers`. */
void compile_facts(struct compiler *compiler, struct carrier *carriers, size_t count);
/* Enums and formats. */
void compile_enums(struct compiler *compiler);
/* Needs the enums. */
void compile_video(struct compiler *compiler);
