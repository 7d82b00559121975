/* The members of structures in a capability set: making them, reading their
 * values, and showing them. */
#pragma once

#include "client/catalog/catalog.h"

/* An empty structure with the catalog's name and aliases. */
PbStructure *structure_new(struct arena *arena, const struct catalog_structure *structure);

/* NULL if there is none of that name. */
PbStructure *structure_find(PbStructure *const *structures, size_t count, const char *name);
PbMember *structure_member(const PbStructure *structure, const char *name);

/* A member that is described, and has no value yet. */
PbMember *member_new(struct arena *arena, const struct catalog_member *member);
PbMember *member_describe(struct arena *arena, const struct catalog_fact *fact, const char *name);

/* A value of any numeric type travels as 64 bits: an unsigned number as it is,
 * a signed one in two's complement, a float as the bits of the equal double. */
uint64_t item_from_double(double number);
double item_to_double(PbValueType type, uint64_t item);
/* Negative, zero or positive. */
int item_order(PbValueType type, uint64_t left, uint64_t right);

size_t member_count(const PbMember *member);
uint64_t member_item(const PbMember *member, size_t index);
void member_add_item(struct arena *arena, PbMember *member, uint64_t item);

/* Appends a value as an expression would spell it. */
void item_format(const struct catalog *catalog, PbValueType type, const char *type_name,
                 uint64_t item, struct buffer *out);
