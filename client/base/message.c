#include "client/base/message.h"

#include <string.h>
#include <sys/param.h>

#include "client/base/growth.h"
#include "client/base/text.h"

void *message_new(struct arena *arena, const ProtobufCMessageDescriptor *descriptor)
{
    void *message = arena_array(arena, 1, descriptor->sizeof_message);
    protobuf_c_message_init(descriptor, message);
    return message;
}

ProtobufCBinaryData message_pack(struct arena *arena, const void *message)
{
    ProtobufCBinaryData packed = {.len = protobuf_c_message_get_packed_size(message)};
    packed.data = arena_array(arena, packed.len, 1);
    protobuf_c_message_pack(message, packed.data);
    return packed;
}

struct unpacking {
    struct arena *arena;
    size_t room;
    bool refused;
};

static void *allocate(void *context, size_t size)
{
    struct unpacking *unpacking = context;
    size_t taken = (size + 7) & ~(size_t)7;
    unpacking->refused |= taken > unpacking->room;
    if (unpacking->refused)
        return NULL;
    unpacking->room -= taken;
    return arena_array(unpacking->arena, size, 1);
}

static void keep(void *context, void *memory)
{
    (void)context;
    (void)memory;
}

static void *unpack(struct unpacking *unpacking, const ProtobufCMessageDescriptor *descriptor,
                    const void *data, size_t size)
{
    ProtobufCAllocator allocator = {allocate, keep, unpacking};
    return protobuf_c_message_unpack(descriptor, &allocator, size, data);
}

void *message_unpack(struct arena *arena, const ProtobufCMessageDescriptor *descriptor,
                     const void *data, size_t size)
{
    return unpack(&(struct unpacking){arena, SIZE_MAX, false}, descriptor, data, size);
}

void *message_read(struct arena *arena, const ProtobufCMessageDescriptor *descriptor,
                   const void *data, size_t size, const char *malformed, gpucap_error *error)
{
    struct unpacking unpacking = {arena, growth_limit(size, GROWTH_ALLOWANCE), false};
    void *message = unpack(&unpacking, descriptor, data, size);
    if (unpacking.refused)
        growth_refuse(error, "protobuf message");
    else if (!message)
        error_invalid(error, "%s", malformed);
    return message;
}

void *message_copy(struct arena *arena, const void *message)
{
    ProtobufCBinaryData packed = message_pack(arena, message);
    const ProtobufCMessageDescriptor *descriptor = ((const ProtobufCMessage *)message)->descriptor;
    void *copy = message_unpack(arena, descriptor, packed.data, packed.len);
    if (!copy)
        arena_exhaust(arena);
    return copy;
}

static size_t value_size(ProtobufCType type)
{
    switch (type) {
    case PROTOBUF_C_TYPE_BYTES:
        return sizeof(ProtobufCBinaryData);
    case PROTOBUF_C_TYPE_STRING:
    case PROTOBUF_C_TYPE_MESSAGE:
        return sizeof(void *);
    case PROTOBUF_C_TYPE_INT64:
    case PROTOBUF_C_TYPE_SINT64:
    case PROTOBUF_C_TYPE_SFIXED64:
    case PROTOBUF_C_TYPE_UINT64:
    case PROTOBUF_C_TYPE_FIXED64:
    case PROTOBUF_C_TYPE_DOUBLE:
        return 8;
    default:
        return 4;
    }
}

struct field_values message_field(const void *message, const ProtobufCFieldDescriptor *field)
{
    char *bytes = (char *)message;
    struct field_values values = {bytes + field->offset, 1, value_size(field->type)};
    if (field->label == PROTOBUF_C_LABEL_REPEATED) {
        values.first = *(char **)values.first;
        values.count = *(size_t *)(bytes + field->quantifier_offset);
    } else if (field->type == PROTOBUF_C_TYPE_MESSAGE && !*(void **)values.first) {
        values.count = 0;
    }
    return values;
}

bool message_clean_text(struct arena *arena, void *message, size_t limit)
{
    bool changed = false;
    const ProtobufCMessageDescriptor *descriptor = ((ProtobufCMessage *)message)->descriptor;
    for (unsigned f = 0; f < descriptor->n_fields; f++) {
        const ProtobufCFieldDescriptor *field = &descriptor->fields[f];
        if (field->type != PROTOBUF_C_TYPE_MESSAGE && field->type != PROTOBUF_C_TYPE_STRING)
            continue;
        struct field_values values = message_field(message, field);
        char **items = (char **)values.first;
        for (size_t i = 0; i < values.count; i++) {
            if (field->type == PROTOBUF_C_TYPE_MESSAGE) {
                changed |= message_clean_text(arena, items[i], limit);
            } else if (!items[i] || strlen(items[i]) > limit || !text_is_clean(items[i])) {
                const char *text = items[i] ? items[i] : "";
                /* A byte may become the three of U+FFFD. */
                size_t room = MIN(limit, 3 * strlen(text)) + 1;
                char *clean = arena_array(arena, room, 1);
                text_clean_into(clean, room, text, limit);
                items[i] = clean;
                changed = true;
            }
        }
    }
    return changed;
}

struct enum_word message_enum_word(const ProtobufCEnumDescriptor *descriptor, int value)
{
    struct enum_word word = {""};
    const ProtobufCEnumValue *entry = protobuf_c_enum_descriptor_get_value(descriptor, value);
    if (!entry || value == 0)
        return word;
    /* Every enum starts with PREFIX_UNSPECIFIED = 0. */
    const char *name = entry->name + strlen(descriptor->values[0].name) - strlen("UNSPECIFIED");
    for (size_t i = 0; name[i] && i + 1 < sizeof word.text; i++)
        word.text[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] | 0x20 : name[i]);
    return word;
}

bool message_enum_value(const ProtobufCEnumDescriptor *descriptor, const char *word, int *value)
{
    struct enum_word wanted = {""};
    if (strlen(word) >= sizeof wanted.text)
        return false;
    for (size_t i = 0; word[i]; i++)
        wanted.text[i] = (char)(word[i] == '-' ? '_' : word[i]);
    for (unsigned i = 1; i < descriptor->n_values; i++) {
        struct enum_word known = message_enum_word(descriptor, descriptor->values[i].value);
        if (strcasecmp(known.text, wanted.text) == 0) {
            *value = descriptor->values[i].value;
            return true;
        }
    }
    return false;
}
