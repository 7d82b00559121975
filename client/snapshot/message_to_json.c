/* The writing half of message_json.h. */
#include "client/snapshot/message_json.h"

#include <string.h>

#include "client/base/clock.h"
#include "client/base/text.h"
#include "client/snapshot/field_style.h"
#include "client/snapshot/structure_json.h"

enum {
    STYLE_SLOTS = 64,
    STREAM_CHUNK_SIZE = 64 << 10
};

/* A long list repeats the same few fields, so their styles are remembered. */
struct styles {
    const struct catalog *catalog;
    FILE *stream; /* where the writer's buffer is emptied as it fills, or NULL */
    const ProtobufCFieldDescriptor *fields[STYLE_SLOTS];
    struct field_style styles[STYLE_SLOTS];
};

static const struct field_style *style_of(struct styles *styles,
                                          const ProtobufCMessageDescriptor *message,
                                          const ProtobufCFieldDescriptor *field)
{
    size_t slot = (uintptr_t)field / sizeof *field % STYLE_SLOTS;
    if (styles->fields[slot] != field)
        field_style(styles->catalog, message, field, &styles->styles[slot]);
    styles->fields[slot] = field;
    return &styles->styles[slot];
}

static void write_message(struct json_writer *writer, struct styles *styles, const void *message);

static void write_bytes(struct json_writer *writer, const ProtobufCBinaryData *bytes)
{
    char *text = arena_array(writer->out->arena, bytes->len * 2 + 1, 1);
    text_hex(text, bytes->data, bytes->len);
    json_put_text(writer, text);
}

static void write_integer(struct json_writer *writer, const struct field_style *style,
                          int64_t value)
{
    if (style->form == FORM_TIME) {
        char text[TIME_TEXT_SIZE];
        clock_format(text, value);
        json_put_text(writer, text);
    } else {
        json_put_signed(writer, value);
    }
}

static void write_value(struct json_writer *writer, struct styles *styles,
                        const ProtobufCFieldDescriptor *field, const struct field_style *style,
                        const void *value)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_MESSAGE:
        write_message(writer, styles, *(void *const *)value);
        break;
    case PROTOBUF_C_TYPE_STRING:
        json_put_text(writer, *(char *const *)value ? *(char *const *)value : "");
        break;
    case PROTOBUF_C_TYPE_BYTES:
        write_bytes(writer, value);
        break;
    case PROTOBUF_C_TYPE_BOOL:
        json_put_bool(writer, *(const protobuf_c_boolean *)value);
        break;
    case PROTOBUF_C_TYPE_ENUM:
        json_put_text(writer, message_enum_word(field->descriptor, *(const int *)value).text);
        break;
    case PROTOBUF_C_TYPE_FLOAT:
        json_put_real(writer, *(const float *)value, true);
        break;
    case PROTOBUF_C_TYPE_DOUBLE:
        json_put_real(writer, *(const double *)value, false);
        break;
    case PROTOBUF_C_TYPE_UINT32:
    case PROTOBUF_C_TYPE_FIXED32:
        item_write_json(writer, style->type, style->names, *(const uint32_t *)value);
        break;
    case PROTOBUF_C_TYPE_UINT64:
    case PROTOBUF_C_TYPE_FIXED64:
        item_write_json(writer, style->type, style->names, *(const uint64_t *)value);
        break;
    case PROTOBUF_C_TYPE_INT32:
    case PROTOBUF_C_TYPE_SINT32:
    case PROTOBUF_C_TYPE_SFIXED32:
        json_put_signed(writer, *(const int32_t *)value);
        break;
    default:
        write_integer(writer, style, *(const int64_t *)value);
    }
}

static void write_map(struct json_writer *writer, struct styles *styles,
                      const ProtobufCMessageDescriptor *entry, struct field_values entries)
{
    struct field_style style;
    field_style(styles->catalog, entry, &entry->fields[1], &style);
    json_open(writer, '{');
    for (size_t i = 0; i < entries.count; i++) {
        const void *pair = ((void **)entries.first)[i];
        struct field_values value = message_field(pair, &entry->fields[1]);
        if (value.count) {
            json_put_key(writer, *(char **)message_field(pair, &entry->fields[0]).first);
            write_value(writer, styles, &entry->fields[1], &style, value.first);
        }
    }
    json_close(writer, '}');
}

static bool is_left_out(const ProtobufCFieldDescriptor *field, const struct field_style *style,
                        struct field_values values)
{
    if (field->label == PROTOBUF_C_LABEL_REPEATED)
        return false;
    if (field->type == PROTOBUF_C_TYPE_STRING)
        return !*(char **)values.first || !**(char **)values.first;
    if (field->type == PROTOBUF_C_TYPE_BYTES)
        return ((ProtobufCBinaryData *)values.first)->len == 0;
    if (field->type == PROTOBUF_C_TYPE_ENUM)
        return !message_enum_word(field->descriptor, *(int *)values.first).text[0];
    return style->form == FORM_TIME ? *(int64_t *)values.first == 0 : values.count == 0;
}

static void write_field(struct json_writer *writer, struct styles *styles,
                        const ProtobufCMessage *message, const ProtobufCFieldDescriptor *field)
{
    /* A copy, since a nested message may take the slot. */
    const struct field_style style = *style_of(styles, message->descriptor, field);
    struct field_values values = message_field(message, field);
    if (is_left_out(field, &style, values))
        return;
    json_put_plain_key(writer, style.key, style.key_size);
    if (style.form == FORM_MAP) {
        write_map(writer, styles, field->descriptor, values);
    } else if (style.form == FORM_STRUCTURES) {
        structures_write_values(writer, styles->catalog, (PbStructure **)values.first,
                                values.count);
        json_put_key(writer, arena_printf(writer->out->arena, "%sSchema", style.key));
        structures_write_schema(writer, (PbStructure **)values.first, values.count);
    } else if (field->label == PROTOBUF_C_LABEL_REPEATED) {
        json_open(writer, '[');
        for (size_t i = 0; i < values.count; i++)
            write_value(writer, styles, field, &style, values.first + i * values.size);
        json_close(writer, ']');
    } else {
        write_value(writer, styles, field, &style, values.first);
    }
}

static void drain(struct buffer *out, FILE *stream)
{
    fwrite(out->data, 1, out->size, stream);
    out->size = 0;
}

static void write_message(struct json_writer *writer, struct styles *styles, const void *message)
{
    const ProtobufCMessageDescriptor *descriptor = ((const ProtobufCMessage *)message)->descriptor;
    json_open(writer, '{');
    for (unsigned i = 0; i < descriptor->n_fields; i++)
        write_field(writer, styles, message, &descriptor->fields[i]);
    json_close(writer, '}');
    if (styles->stream && writer->out->size >= STREAM_CHUNK_SIZE)
        drain(writer->out, styles->stream);
}

void message_write_json(struct json_writer *writer, const struct catalog *catalog,
                        const void *message)
{
    write_message(writer, &(struct styles){.catalog = catalog}, message);
}

struct buffer message_to_json(struct arena *arena, const struct catalog *catalog,
                              const void *message, bool pretty)
{
    struct buffer out = {.arena = arena};
    message_write_json(&(struct json_writer){.out = &out, .pretty = pretty}, catalog, message);
    return out;
}

void message_print_json(struct arena *arena, const struct catalog *catalog, const void *message,
                        FILE *stream)
{
    struct buffer out = {.arena = arena};
    write_message(&(struct json_writer){.out = &out, .pretty = true},
                  &(struct styles){.catalog = catalog, .stream = stream}, message);
    drain(&out, stream);
}
