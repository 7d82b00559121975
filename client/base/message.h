/* protobuf-c messages in an arena, by their short names (PbNode, PB_HEALTH_PASSED). */
#pragma once

#include <gpucap/common.h>
#include <gpucap/v1/messages.h>

#include "client/base/arena.h"

__attribute__((returns_nonnull)) void *message_new(struct arena *arena,
                                                   const ProtobufCMessageDescriptor *descriptor);
#define PB_NEW(arena, type) ((type *)message_new(arena, &type##_DESCRIPTOR))

/* Appends to a repeated field whose array is NULL or from an arena. */
#define PB_APPEND(arena, message, field, ...)                                                      \
    ARENA_APPEND(arena, (message)->field, (message)->n_##field, __VA_ARGS__)

ProtobufCBinaryData message_pack(struct arena *arena, const void *message);

/* For bytes that gpucap made, or has read before. NULL if they are malformed. */
void *message_unpack(struct arena *arena, const ProtobufCMessageDescriptor *descriptor,
                     const void *data, size_t size);
#define PB_UNPACK(arena, type, data, size)                                                         \
    ((type *)message_unpack(arena, &type##_DESCRIPTOR, data, size))

/* For bytes from outside, within the limit of growth.h. `malformed` is the error for bad ones. */
void *message_read(struct arena *arena, const ProtobufCMessageDescriptor *descriptor,
                   const void *data, size_t size, const char *malformed, gpucap_error *error);

/* A deep copy. */
__attribute__((returns_nonnull)) void *message_copy(struct arena *arena, const void *message);

/* Passes every string of `message`, at any depth, through text_clean(), cut to `limit` bytes.
 * Returns whether any changed. */
bool message_clean_text(struct arena *arena, void *message, size_t limit);

/* An enum value as users see it: "passed" for HEALTH_PASSED, "timed_out" for
 * DRIVER_STATUS_TIMED_OUT. Unspecified and unknown values give "". */
struct enum_word {
    char text[48];
};
struct enum_word message_enum_word(const ProtobufCEnumDescriptor *descriptor, int value);
/* Valid until the end of the statement. */
#define PB_WORD(type, value) (message_enum_word(&type##_DESCRIPTOR, value).text)

/* The reverse, in any letter case and with "-" for "_". */
bool message_enum_value(const ProtobufCEnumDescriptor *descriptor, const char *word, int *value);

/* Reflection: where a field's values are, how many, and the size of each. */
struct field_values {
    char *first;
    size_t count;
    size_t size;
};
struct field_values message_field(const void *message, const ProtobufCFieldDescriptor *field);
