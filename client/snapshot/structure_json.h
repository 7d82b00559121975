/* A list of structures as two JSON objects. One holds the values, as Vulkan
 * Profiles would. The other, the schema, holds what a reader needs whose catalog
 * lacks a structure. A member that the schema leaves out is a plain feature. */
#pragma once

#include "client/snapshot/member_json.h"

void structures_write_values(struct json_writer *writer, const struct catalog *catalog,
                             PbStructure *const *structures, size_t count);
void structures_write_schema(struct json_writer *writer, PbStructure *const *structures,
                             size_t count);

/* `schema` may be NULL. A value that holds an unknown name is left out. */

/* `values` is an object. A member that cannot be read is left out, with a warning. */
void structures_read(struct arena *arena, const struct catalog *catalog, json_object *values,
                     json_object *schema, PbStructure ***structures, size_t *count,
                     struct warnings *warnings);
