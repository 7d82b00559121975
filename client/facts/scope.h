/* The names that a requirement can use: a catalog's, and those that only the
 * nodes of an inventory describe. */
#pragma once

#include "client/base/warnings.h"
#include "client/snapshot/inventory.h"

struct scope {
    struct arena *arena; /* receives what is compiled */
    const struct catalog *catalog;
    const gpucap_inventory *inventory; /* may be NULL */
    struct scope_memory *memory;       /* private to scope.c; starts as NULL */
};

/* Where compiling notes the mistakes that it could see through. */
struct warnings *scope_warnings(const struct scope *scope);
/* One of them, or NULL past the last. Safe on several threads once compiling is over. */
const char *scope_warning(const struct scope *scope, size_t index);

/* Releases the inventory, for a scope that holds a reference to it. */
void scope_forget_inventory(struct scope *scope);

/* By its name or "Structure.member". The result lives as long as the catalog and the arena. */
const struct catalog_fact *scope_fact(const struct scope *scope, const char *name);

/* Each gives the name's proper spelling, or NULL if it is unknown. */
const char *scope_extension(const struct scope *scope, const char *name);
const char *scope_kernel(const struct scope *scope, const char *name);

/* What a misspelt name may have meant, or NULL. */
const char *scope_nearest(const struct scope *scope, const char *name);
const char *scope_nearest_kernel(const char *name);
/* Only the first many names of a scope are looked into, since that is slow. */
const char *scope_nearest_member(const struct scope *scope,
                                 const struct catalog_structure *structure, const char *name);
