#include "client/snapshot/member_json.h"

#include <string.h>

#include "client/base/text.h"
#include "client/snapshot/member.h"

enum {
    DRIVER_TEXT_LIMIT = 1024
};

static void write_name(struct json_writer *writer, const struct catalog_enum *names, uint64_t value)
{
    const char *name = catalog_enum_name(names, value);
    /* A catalog takes only identifiers as names. */
    if (name)
        json_put_plain_text(writer, name, strlen(name));
    else
        json_put_unsigned(writer, value);
}

/* Doubtful bits go out as they came in, under the names of their groups. */
static void write_flags(struct json_writer *writer, const struct catalog_enum *names,
                        uint64_t certain, uint64_t doubtful)
{
    json_open(writer, '[');
    for (uint64_t rest = certain; rest; rest &= rest - 1)
        write_name(writer, names, rest & -rest);
    for (size_t i = 0; doubtful && names && i < names->value_count; i++) {
        uint64_t group = names->values[i].value;
        if (!names->values[i].alias && (group & doubtful) && (group & certain) &&
            !(group & ~(certain | doubtful)))
            json_put_text(writer, names->values[i].name);
    }
    json_close(writer, ']');
}

void item_write_json(struct json_writer *writer, PbValueType type, const struct catalog_enum *names,
                     uint64_t item)
{
    if (type == PB_VALUE_TYPE_BOOLEAN) {
        json_put_bool(writer, item);
    } else if (type == PB_VALUE_TYPE_SIGNED) {
        json_put_signed(writer, (int64_t)item);
    } else if (type == PB_VALUE_TYPE_FLOAT) {
        json_put_real(writer, item_to_double(type, item), true);
    } else if (type == PB_VALUE_TYPE_ENUM) {
        write_name(writer, names, item);
    } else if (type == PB_VALUE_TYPE_FLAGS) {
        write_flags(writer, names, item, 0);
    } else {
        json_put_unsigned(writer, item);
    }
}

/* One value, or the values of one nested structure. */
static void write_element(struct json_writer *writer, const struct catalog_enum *names,
                          const PbMember *member, size_t first)
{
    if (member->type == PB_VALUE_TYPE_FLAGS && member->doubtful_bits) {
        write_flags(writer, names, member_item(member, first), member->doubtful_bits);
        return;
    }
    if (!member->n_components) {
        item_write_json(writer, member->type, names, member_item(member, first));
        return;
    }
    json_open(writer, '{');
    for (size_t i = 0; i < member->n_components && first + i < member_count(member); i++) {
        json_put_key(writer, member->components[i]);
        item_write_json(writer, member->type, names, member_item(member, first + i));
    }
    json_close(writer, '}');
}

void member_write_json(struct json_writer *writer, const struct catalog *catalog,
                       const PbMember *member)
{
    if (member->type == PB_VALUE_TYPE_TEXT) {
        json_put_text(writer, member->text);
        return;
    }
    const struct catalog_enum *names =
        *member->type_name ? catalog_enum(catalog, member->type_name) : NULL;
    size_t stride = member->n_components ? member->n_components : 1;
    size_t count = member->type == PB_VALUE_TYPE_BYTES ? 0 : member_count(member);
    if (count == stride && !member->list) {
        write_element(writer, names, member, 0);
        return;
    }
    json_open(writer, '[');
    for (size_t i = 0; i < member->data.len; i++)
        json_put_unsigned(writer, member->data.data[i]);
    for (size_t i = 0; i < count; i += stride)
        write_element(writer, names, member, i);
    json_close(writer, ']');
}

static enum reading read_name(json_object *json, const struct catalog_enum *names, uint64_t *value)
{
    if (json_to_unsigned(json, value))
        return READING_DONE;
    if (!json_object_is_type(json, json_type_string))
        return READING_INVALID;
    char name[256];
    text_clean_into(name, sizeof name, json_object_get_string(json), sizeof name);
    char *bare = text_trim(name);
    if (catalog_enum_value(names, bare, value))
        return READING_DONE;
    /* vulkan.gpuinfo.org makes up aliases, such as VK_DRIVER_ID_MOLTENVK_KHR. */
    if (text_starts_with(bare, "VK_DRIVER_ID_") && text_ends_with(bare, "_KHR"))
        bare[strlen(bare) - strlen("_KHR")] = '\0';
    return catalog_enum_value(names, bare, value) ? READING_DONE : READING_UNKNOWN_NAME;
}

enum reading flags_read_json(json_object *json, const struct catalog_enum *names, uint64_t *certain,
                             uint64_t *doubtful)
{
    *certain = *doubtful = 0;
    if (!json_object_is_type(json, json_type_array))
        return read_name(json, names, certain);
    enum reading worst = READING_DONE;
    uint64_t groups = 0;
    for (size_t i = 0; i < json_length(json); i++) {
        json_object *element = json_object_array_get_idx(json, i);
        uint64_t bits = 0;
        enum reading reading = read_name(element, names, &bits);
        if (reading != READING_DONE)
            worst = reading > worst ? reading : worst;
        else if ((bits & (bits - 1)) && !json_to_unsigned(element, &(uint64_t){0}))
            groups |= bits;
        else
            *certain |= bits;
    }
    if (groups & *certain)
        *doubtful = groups & ~*certain;
    else
        *certain |= groups;
    return worst;
}

enum reading item_read_json(json_object *json, PbValueType type, const struct catalog_enum *names,
                            uint64_t *item)
{
    bool truth = false;
    double real = 0;
    bool valid;
    switch (type) {
    case PB_VALUE_TYPE_FLAGS: {
        uint64_t doubtful;
        enum reading reading = flags_read_json(json, names, item, &doubtful);
        *item |= doubtful;
        return reading;
    }
    case PB_VALUE_TYPE_ENUM:
        /* Some reports write a single sample count as a list of one. */
        return read_name(json_length(json) == 1 ? json_object_array_get_idx(json, 0) : json, names,
                         item);
    case PB_VALUE_TYPE_BOOLEAN:
        valid = json_to_bool(json, &truth);
        *item = truth;
        break;
    case PB_VALUE_TYPE_FLOAT:
        valid = json_to_double(json, &real);
        *item = item_from_double((float)real);
        break;
    case PB_VALUE_TYPE_SIGNED:
        valid = json_to_signed(json, (int64_t *)item);
        break;
    default:
        valid = json_to_unsigned(json, item);
    }
    return valid ? READING_DONE : READING_INVALID;
}

static enum reading read_bytes(struct arena *arena, json_object *json, PbMember *member)
{
    if (!json_object_is_type(json, json_type_array))
        return READING_INVALID;
    member->data.len = json_length(json);
    member->data.data = ARENA_ARRAY(arena, uint8_t, member->data.len);
    for (size_t i = 0; i < member->data.len; i++) {
        uint64_t byte;
        if (!json_to_unsigned(json_object_array_get_idx(json, i), &byte) || byte > UINT8_MAX)
            return READING_INVALID;
        member->data.data[i] = (uint8_t)byte;
    }
    return READING_DONE;
}

bool item_is_rounded(json_object *json)
{
    double real;
    uint64_t whole;
    if (!json || !json_to_double(json, &real) || real <= 0x1p53 || real > 0x1p64)
        return false;
    /* Such a program writes the fewest digits that tell the double, and fills up with zeros. */
    return !json_to_unsigned(json, &whole) ||
           (whole % 100 == 0 && (real == 0x1p64 || (uint64_t)real != whole));
}

/* The bits for which a name that the catalog lacks may stand. */
static uint64_t unnamed_bits(const struct catalog_enum *names)
{
    uint64_t unnamed = UINT64_MAX;
    for (size_t i = 0; names && i < names->value_count; i++)
        if (__builtin_popcountll(names->values[i].value) == 1)
            unnamed &= ~names->values[i].value;
    return unnamed;
}

static enum reading read_element(struct arena *arena, const struct catalog_enum *names,
                                 json_object *json, PbMember *member)
{
    enum reading worst = READING_DONE;
    for (size_t i = 0; i < (member->n_components ? member->n_components : 1); i++) {
        json_object *part =
            member->n_components ? json_object_object_get(json, member->components[i]) : json;
        uint64_t item = 0;
        enum reading reading = member->type == PB_VALUE_TYPE_FLAGS
                                   ? flags_read_json(part, names, &item, &member->doubtful_bits)
                                   : item_read_json(part, member->type, names, &item);
        if (member->type == PB_VALUE_TYPE_UNSIGNED && item_is_rounded(part))
            reading = READING_INVALID;
        worst = reading > worst ? reading : worst;
        bool unknown = reading == READING_UNKNOWN_NAME;
        if (unknown && member->type == PB_VALUE_TYPE_FLAGS && !member->list)
            member->doubtful_bits |= unnamed_bits(names) & ~item;
        if (!unknown || member->type == PB_VALUE_TYPE_FLAGS)
            member_add_item(arena, member, item);
    }
    return worst;
}

enum reading member_read_json(struct arena *arena, const struct catalog *catalog, json_object *json,
                              PbMember *member)
{
    if (member->type == PB_VALUE_TYPE_BYTES)
        return read_bytes(arena, json, member);
    if (member->type == PB_VALUE_TYPE_TEXT) {
        if (!json || json_object_is_type(json, json_type_array) ||
            json_object_is_type(json, json_type_object))
            return READING_INVALID;
        member->text = text_clean(arena, json_object_get_string(json), DRIVER_TEXT_LIMIT);
        return READING_DONE;
    }
    const struct catalog_enum *names =
        *member->type_name ? catalog_enum(catalog, member->type_name) : NULL;
    bool several = json_object_is_type(json, json_type_array);
    if (several && member->type == PB_VALUE_TYPE_FLAGS && !member->list)
        several = json_length(json) &&
                  json_object_is_type(json_object_array_get_idx(json, 0), json_type_array);
    if (!several)
        return read_element(arena, names, json, member);
    enum reading worst = READING_DONE;
    for (size_t i = 0; i < json_length(json); i++) {
        enum reading reading =
            read_element(arena, names, json_object_array_get_idx(json, i), member);
        worst = reading > worst ? reading : worst;
    }
    return worst;
}

const char *item_unknown_name(json_object *json, const struct catalog_enum *names)
{
    for (size_t i = 0; i < json_length(json); i++) {
        const char *name = item_unknown_name(json_object_array_get_idx(json, i), names);
        if (*name)
            return name;
    }
    return read_name(json, names, &(uint64_t){0}) == READING_UNKNOWN_NAME
               ? json_object_get_string(json)
               : "";
}

bool member_take_json(struct arena *arena, const struct catalog *catalog, const char *structure,
                      json_object *json, PbMember *member, struct warnings *warnings)
{
    enum reading reading = member_read_json(arena, catalog, json, member);
    if (reading == READING_DONE)
        return true;
    bool rest_holds = reading == READING_UNKNOWN_NAME && (member->type == PB_VALUE_TYPE_FLAGS ||
                                                          (member->list && !member->n_components));
    if (reading == READING_UNKNOWN_NAME)
        warnings_add(warnings,
                     "%s.%s holds '%.120s', a name that this gpucap does not know (see "
                     "--registry); %s",
                     structure, member->name,
                     item_unknown_name(json, catalog_enum(catalog, member->type_name)),
                     rest_holds ? "the rest of it is read" : "it is taken as unknown");
    else if (item_is_rounded(json))
        warnings_add(warnings,
                     "%s.%s is %.40s, which a program such as jq 1.6 has rounded; it is taken as "
                     "unknown",
                     structure, member->name, json_object_get_string(json));
    else
        warnings_add(warnings, "%s.%s is %.80s, but must hold %s; it is taken as unknown",
                     structure, member->name, json_object_to_json_string(json),
                     type_phrase(member->type));
    return rest_holds;
}

const char *type_phrase(PbValueType type)
{
    static const char *const phrases[] = {
        [PB_VALUE_TYPE_UNSPECIFIED] = "a value",
        [PB_VALUE_TYPE_BOOLEAN] = "true or false",
        [PB_VALUE_TYPE_UNSIGNED] = "a whole number that is not negative",
        [PB_VALUE_TYPE_SIGNED] = "a whole number",
        [PB_VALUE_TYPE_FLOAT] = "a number",
        [PB_VALUE_TYPE_ENUM] = "the name of a value",
        [PB_VALUE_TYPE_FLAGS] = "a list of flag names",
        [PB_VALUE_TYPE_TEXT] = "text",
        [PB_VALUE_TYPE_BYTES] = "a list of bytes",
    };
    return phrases[(unsigned)type <= PB_VALUE_TYPE_BYTES ? type : 0];
}
