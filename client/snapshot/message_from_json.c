/* The reading half of message_json.h. */
#include "client/snapshot/message_json.h"

#include <math.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/base/text.h"
#include "client/snapshot/field_style.h"
#include "client/snapshot/odd_rows.h"
#include "client/snapshot/structure_json.h"

struct reader {
    struct arena *arena;
    const struct catalog *catalog;
    struct warnings *warnings; /* NULL for a request */
    gpucap_error *error;
};

static enum reading read_message(const struct reader *reader, json_object *json,
                                 ProtobufCMessage *message);

static enum reading invalid(const struct reader *reader, const char *wanted)
{
    error_invalid(reader->error, "must be %s", wanted);
    return READING_INVALID;
}

static enum reading unknown_name(const struct reader *reader, const char *name)
{
    if (!reader->warnings) {
        error_invalid(reader->error, "unknown value %s", name);
        return READING_INVALID;
    }
    warnings_add(reader->warnings,
                 "this gpucap does not know the name '%.120s'%s; what rests on it matches nothing",
                 name, text_starts_with(name, "VK_") ? " (see --registry)" : "");
    return READING_UNKNOWN_NAME;
}

static enum reading read_unsigned(const struct reader *reader, json_object *json,
                                  const struct field_style *style, size_t size, void *value)
{
    uint64_t item = 0;
    enum reading reading = item_read_json(json, style->type, style->names, &item);
    /* Many drivers give 2^64 - 1 here, and each of their image rows would go with it. */
    if (reader->warnings && !strcmp(style->key, "maxResourceSize") && item_is_rounded(json)) {
        double real = 0;
        json_to_double(json, &real);
        *(uint64_t *)value = (uint64_t)nextafter(real, 0);
        warnings_add(reader->warnings,
                     "maxResourceSize is %.40s, which a program such as jq 1.6 has rounded; it is "
                     "taken as the least that it can have been",
                     json_object_get_string(json));
        return READING_DONE;
    }
    if (reading == READING_INVALID)
        return invalid(reader, type_phrase(style->type));
    if (size == sizeof(uint64_t))
        *(uint64_t *)value = item;
    else if (item <= UINT32_MAX)
        *(uint32_t *)value = (uint32_t)item;
    else
        return invalid(reader, "at most 4294967295");
    return reading == READING_DONE ? reading
                                   : unknown_name(reader, item_unknown_name(json, style->names));
}

static enum reading read_signed(const struct reader *reader, json_object *json,
                                const struct field_style *style, size_t size, void *value)
{
    int64_t number;
    if (style->form == FORM_TIME)
        return clock_parse_time(json ? json_object_get_string(json) : "", clock_now(), value,
                                reader->error)
                   ? READING_DONE
                   : READING_INVALID;
    if (!json_to_signed(json, &number) || (size < sizeof number && number != (int32_t)number))
        return invalid(reader, type_phrase(PB_VALUE_TYPE_SIGNED));
    if (size == sizeof number)
        *(int64_t *)value = number;
    else
        *(int32_t *)value = (int32_t)number;
    return READING_DONE;
}

static enum reading read_text(const struct reader *reader, json_object *json,
                              const ProtobufCFieldDescriptor *field, void *value)
{
    if (!json || json_object_is_type(json, json_type_object) ||
        json_object_is_type(json, json_type_array))
        return invalid(reader, "text");
    const char *text = json_object_get_string(json);
    if (json_object_is_type(json, json_type_string) &&
        strlen(text) != (size_t)json_object_get_string_len(json))
        return invalid(reader, "text without \\u0000");
    if (field->type == PROTOBUF_C_TYPE_STRING) {
        *(char **)value = arena_text(reader->arena, text);
        return READING_DONE;
    }
    if (field->type == PROTOBUF_C_TYPE_ENUM)
        return message_enum_value(field->descriptor, text, value) ? READING_DONE
                                                                  : unknown_name(reader, text);
    ProtobufCBinaryData *bytes = value;
    bytes->len = strlen(text) / 2;
    bytes->data = ARENA_ARRAY(reader->arena, uint8_t, bytes->len);
    return text_unhex(text, bytes->data, bytes->len) ? READING_DONE
                                                     : invalid(reader, "hexadecimal");
}

static enum reading read_value(const struct reader *reader, json_object *json,
                               const ProtobufCFieldDescriptor *field,
                               const struct field_style *style, size_t size, void *value)
{
    bool truth;
    double real;
    switch (field->type) {
    case PROTOBUF_C_TYPE_MESSAGE:
        *(void **)value = message_new(reader->arena, field->descriptor);
        return read_message(reader, json, *(void **)value);
    case PROTOBUF_C_TYPE_STRING:
    case PROTOBUF_C_TYPE_BYTES:
    case PROTOBUF_C_TYPE_ENUM:
        return read_text(reader, json, field, value);
    case PROTOBUF_C_TYPE_BOOL:
        if (!json_to_bool(json, &truth))
            return invalid(reader, type_phrase(PB_VALUE_TYPE_BOOLEAN));
        *(protobuf_c_boolean *)value = truth;
        return READING_DONE;
    case PROTOBUF_C_TYPE_FLOAT:
    case PROTOBUF_C_TYPE_DOUBLE:
        if (!json_to_double(json, &real))
            return invalid(reader, type_phrase(PB_VALUE_TYPE_FLOAT));
        if (size == sizeof real)
            *(double *)value = real;
        else
            *(float *)value = (float)real;
        return READING_DONE;
    case PROTOBUF_C_TYPE_UINT32:
    case PROTOBUF_C_TYPE_FIXED32:
    case PROTOBUF_C_TYPE_UINT64:
    case PROTOBUF_C_TYPE_FIXED64:
        return read_unsigned(reader, json, style, size, value);
    default:
        return read_signed(reader, json, style, size, value);
    }
}

/* Makes room for `capacity` values in a repeated field, and returns its count. */
static size_t *start_list(const struct reader *reader, ProtobufCMessage *message,
                          const ProtobufCFieldDescriptor *field, size_t capacity)
{
    *(void **)((char *)message + field->offset) =
        arena_array(reader->arena, capacity, message_field(message, field).size);
    size_t *count = (size_t *)((char *)message + field->quantifier_offset);
    *count = 0;
    return count;
}

/* Warns of the error, if `cost` says how the reading can go on without the value. */
static bool pass_over(const struct reader *reader, ProtobufCMessage *message,
                      const ProtobufCFieldDescriptor *field, const struct field_style *style,
                      const char *cost)
{
    if (!reader->warnings || !cost)
        return false;
    warnings_add(reader->warnings, "%s: %s; %s", style->key, reader->error->message, cost);
    odd_row_left_out(message, field);
    return true;
}

/* An element that names something unknown is left out. */
static enum reading read_list(const struct reader *reader, json_object *json,
                              ProtobufCMessage *message, const ProtobufCFieldDescriptor *field,
                              const struct field_style *style)
{
    bool is_array = json_object_is_type(json, json_type_array);
    size_t length = is_array ? json_length(json) : 1;
    size_t *count = start_list(reader, message, field, length);
    struct field_values values = message_field(message, field);
    for (size_t i = 0; i < length; i++) {
        enum reading reading =
            read_value(reader, is_array ? json_object_array_get_idx(json, i) : json, field, style,
                       values.size, values.first + *count * values.size);
        if (reading == READING_INVALID) {
            error_prefix(reader->error, "item %zu", i + 1);
            if (!pass_over(reader, message, field, style, odd_row_cost(message->descriptor, field)))
                return reading;
        }
        *count += reading == READING_DONE;
    }
    return READING_DONE;
}

static enum reading read_map(const struct reader *reader, json_object *json,
                             ProtobufCMessage *message, const ProtobufCFieldDescriptor *field)
{
    if (!json_object_is_type(json, json_type_object))
        return invalid(reader, "an object");
    const ProtobufCMessageDescriptor *entry = field->descriptor;
    struct field_style style;
    field_style(reader->catalog, entry, &entry->fields[1], &style);
    size_t *count = start_list(reader, message, field, json_object_object_length(json));
    void **pairs = (void **)message_field(message, field).first;
    json_object_object_foreach (json, key, item) {
        void *pair = pairs[(*count)++] = message_new(reader->arena, entry);
        *(char **)message_field(pair, &entry->fields[0]).first = arena_text(reader->arena, key);
        struct field_values value = message_field(pair, &entry->fields[1]);
        if (read_value(reader, item, &entry->fields[1], &style, value.size, value.first) ==
            READING_INVALID) {
            error_prefix(reader->error, "%s", key);
            return READING_INVALID;
        }
    }
    return READING_DONE;
}

static enum reading read_field(const struct reader *reader, json_object *parent, json_object *json,
                               ProtobufCMessage *message, const ProtobufCFieldDescriptor *field,
                               const struct field_style *style)
{
    if (style->form == FORM_MAP)
        return read_map(reader, json, message, field);
    if (style->form == FORM_STRUCTURES) {
        json_object *schema =
            json_object_object_get(parent, arena_printf(reader->arena, "%sSchema", style->key));
        size_t *count = start_list(reader, message, field, 0);
        if (!json_object_is_type(json, json_type_object))
            return invalid(reader, "an object of structures");
        structures_read(reader->arena, reader->catalog, json, schema,
                        (PbStructure ***)((char *)message + field->offset), count,
                        reader->warnings);
        return READING_DONE;
    }
    if (field->label == PROTOBUF_C_LABEL_REPEATED)
        return read_list(reader, json, message, field, style);
    struct field_values value = message_field(message, field);
    enum reading reading = read_value(reader, json, field, style, value.size, value.first);
    if (reading != READING_UNKNOWN_NAME)
        return reading;
    /* Without a Vulkan name that says what it is about, a row would be about something
     * else. A feature bit less, or an unspecified state, only understates. */
    bool is_key =
        style->type == PB_VALUE_TYPE_ENUM || message->descriptor == &PbImageSupport_DESCRIPTOR;
    return style->form == FORM_VULKAN && is_key ? reading : READING_DONE;
}

static bool check_keys(const struct reader *reader, json_object *json,
                       const ProtobufCMessageDescriptor *descriptor)
{
    json_object_object_foreach (json, key, value) {
        (void)value;
        struct nearest nearest = {.wanted = key};
        bool known = false;
        for (unsigned i = 0; i < descriptor->n_fields && !known; i++) {
            struct field_style style;
            field_style(reader->catalog, descriptor, &descriptor->fields[i], &style);
            known = !strcmp(key, style.key) || !strcmp(key, descriptor->fields[i].name) ||
                    (style.form == FORM_STRUCTURES && text_ends_with(key, "Schema"));
            nearest_offer(&nearest, arena_text(reader->arena, style.key));
        }
        if (!known && nearest.best)
            return error_invalid(reader->error, "unknown field '%s'; did you mean '%s'?", key,
                                 nearest.best);
        if (!known)
            return error_invalid(reader->error, "unknown field '%s'", key);
    }
    return true;
}

/* In a request, null is the default, as protobuf's JSON has it. In a file that would be a claim. */
static enum reading read_nothing(const struct reader *reader, bool is_null,
                                 const ProtobufCMessageDescriptor *descriptor,
                                 const ProtobufCFieldDescriptor *field)
{
    if (!is_null && !odd_if_absent(descriptor, field))
        return READING_DONE;
    error_invalid(reader->error, "it is %s", is_null ? "null" : "missing");
    return READING_INVALID;
}

/* Some fields say "unknown" by being left out; for the others this is NULL. */
static const char *field_cost(const ProtobufCMessageDescriptor *descriptor,
                              const ProtobufCFieldDescriptor *field,
                              const struct field_style *style)
{
    static const char *const names[] = {"numa_node", "heap_budgets", "revision", "duration_us"};
    bool optional = style->form == FORM_TIME || style->form == FORM_STRUCTURES ||
                    (field->type == PROTOBUF_C_TYPE_STRING && field->id > 1) ||
                    (descriptor == &PbCapabilitySet_DESCRIPTOR && odd_row_cost(descriptor, field));
    for (size_t i = 0; i < COUNT_OF(names); i++)
        optional |= strcmp(field->name, names[i]) == 0;
    return optional ? "it is taken as unknown" : NULL;
}

static void clear_field(ProtobufCMessage *message, const ProtobufCFieldDescriptor *field)
{
    if (field->label == PROTOBUF_C_LABEL_REPEATED)
        *(size_t *)((char *)message + field->quantifier_offset) = 0;
}

static enum reading read_message(const struct reader *reader, json_object *json,
                                 ProtobufCMessage *message)
{
    const ProtobufCMessageDescriptor *descriptor = message->descriptor;
    if (!json_object_is_type(json, json_type_object))
        return invalid(reader, "an object");
    if (!reader->warnings && !check_keys(reader, json, descriptor))
        return READING_INVALID;
    if (descriptor == &PbDevice_DESCRIPTOR)
        ((PbDevice *)message)->numa_node = -1;
    enum reading worst = READING_DONE;
    for (unsigned i = 0; i < descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &descriptor->fields[i];
        struct field_style style;
        field_style(reader->catalog, descriptor, field, &style);
        json_object *value = NULL;
        bool given = json_object_object_get_ex(json, style.key, &value) ||
                     json_object_object_get_ex(json, field->name, &value);
        enum reading reading = READING_DONE;
        if (value)
            reading = read_field(reader, json, value, message, field, &style);
        else if (reader->warnings)
            reading = read_nothing(reader, given, descriptor, field);
        if (reading == READING_INVALID &&
            pass_over(reader, message, field, &style, field_cost(descriptor, field, &style))) {
            clear_field(message, field);
            continue;
        }
        if (reading == READING_INVALID) {
            error_prefix(reader->error, "%s", style.key);
            return reading;
        }
        worst = reading > worst ? reading : worst;
    }
    return worst;
}

void *message_from_json(struct arena *arena, const struct catalog *catalog,
                        const ProtobufCMessageDescriptor *descriptor, json_object *json,
                        struct warnings *warnings, gpucap_error *error)
{
    gpucap_error own;
    struct reader reader = {arena, catalog, warnings, error ? error : &own};
    ProtobufCMessage *message = message_new(arena, descriptor);
    if (!json_object_is_type(json, json_type_object)) {
        error_invalid(error, "the document must be a JSON object");
        return NULL;
    }
    return read_message(&reader, json, message) == READING_INVALID ? NULL : message;
}
