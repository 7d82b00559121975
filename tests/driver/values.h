/* Writes the chosen "values" and "raw" bytes over the wrapped driver's answers,
 * and reports chained structures that the GPU does not provide. */
#pragma once

#include "tests/driver/driver.h"

/* Refuses a name in `values` that the catalog does not know. */
void values_check(json_object *values);

/* For one structure, by its name. */
void values_write(json_object *values, const char *structure, void *data);
void values_write_properties(json_object *values, VkPhysicalDeviceProperties *properties);

/* For a structure outside the catalog's own, whose members go by their bare names. */
void values_write_by_member(json_object *values, const struct catalog_structure *structure,
                            void *data);

/* For every structure of a chain. `values` may be NULL. */
void values_write_chain(const struct gpu *gpu, json_object *values, void *chain);

void chain_check(const struct gpu *gpu, const void *chain);

/* NULL if the catalog has no structure of that type. */
const struct catalog_structure *structure_of_type(VkStructureType type);
