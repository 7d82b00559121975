/* Reads YAML into the tree that JSON is read into. Every scalar is a string or null. */
#pragma once

#include "client/base/json_reader.h"

/* The first document, which the arena then owns. Errors give the line. */
json_object *yaml_json_parse(struct arena *arena, const char *text, size_t allowance,
                             gpucap_error *error);
