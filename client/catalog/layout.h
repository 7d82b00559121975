/* Lays structures out as a C compiler does on 64-bit Linux, and says what their members hold. */
#pragma once

#include "client/catalog/registry.h"

/* Sets the size and the members' offsets. False if a member's size is unknown. */
bool layout_structure(const struct registry *registry, struct registry_type *type);

/* Fills in all of `member` but its name and fact, and the type and comparison of
 * `fact`, whose strings belong to the registry. False for a member that holds
 * no fact: sType, pNext, and structures that are not made of like numbers. */
bool layout_describe(const struct registry *registry, const struct registry_type *type,
                     const struct registry_member *declared, struct catalog_member *member,
                     struct catalog_fact *fact);
