/* Any gpucap.v1 message as JSON, and back. One rule serves every document:
 *
 * - Field names are camelCase. Numbers are numbers, exact to 64 bits.
 * - Enums are lower-case words without their prefix; maps are objects.
 * - An int64 named *_at is an RFC 3339 time. Bytes are hexadecimal.
 * - Vulkan's enums, flags and structures appear as in Vulkan Profiles, by name.
 *   A value or bit that has no name is a number.
 * - Left out are absent messages, empty strings and bytes, zero times and
 *   unspecified enums. Numbers, booleans and lists are always written. */
#pragma once

#include <stdio.h>

#include "client/base/json_reader.h"
#include "client/base/json_writer.h"
#include "client/catalog/catalog.h"

void message_write_json(struct json_writer *writer, const struct catalog *catalog,
                        const void *message);

/* The same as a whole document. */
struct buffer message_to_json(struct arena *arena, const struct catalog *catalog,
                              const void *message, bool pretty);

/* The same, indented, without holding megabytes in memory. ferror() tells of a failure. */
void message_print_json(struct arena *arena, const struct catalog *catalog, const void *message,
                        FILE *stream);

/* Also takes snake_case names, numbers as strings, and one value for a list. NULL on error.
 *
 * Without `warnings`, as for a request, an unknown field or name is an error that
 * names the nearest. With them, as for a file that a newer version may have written,
 * an unknown field is skipped, and an odd value costs the least that keeps every
 * answer true: see odd_rows.h. */
void *message_from_json(struct arena *arena, const struct catalog *catalog,
                        const ProtobufCMessageDescriptor *descriptor, json_object *json,
                        struct warnings *warnings, gpucap_error *error);
