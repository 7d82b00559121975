#include "client/snapshot/structure_json.h"

#include <string.h>

#include "client/snapshot/member.h"

static bool is_plain_feature(const PbMember *member)
{
    return member->type == PB_VALUE_TYPE_BOOLEAN && member->comparison == PB_COMPARISON_LARGER &&
           !member->list && !member->per_device;
}

void structures_write_values(struct json_writer *writer, const struct catalog *catalog,
                             PbStructure *const *structures, size_t count)
{
    json_open(writer, '{');
    for (size_t s = 0; s < count; s++) {
        json_put_key(writer, structures[s]->name);
        json_open(writer, '{');
        for (size_t m = 0; m < structures[s]->n_members; m++) {
            const PbMember *member = structures[s]->members[m];
            json_put_key(writer, member->name);
            if (member->per_device)
                json_put_text(writer, "see identity");
            else
                member_write_json(writer, catalog, member);
        }
        json_close(writer, '}');
    }
    json_close(writer, '}');
}

static void write_text(struct json_writer *writer, const char *key, const char *text)
{
    if (*text) {
        json_put_key(writer, key);
        json_put_text(writer, text);
    }
}

static void write_texts(struct json_writer *writer, const char *key, char **texts, size_t count)
{
    if (!count)
        return;
    json_put_key(writer, key);
    json_open(writer, '[');
    for (size_t i = 0; i < count; i++)
        json_put_text(writer, texts[i]);
    json_close(writer, ']');
}

static void write_if_set(struct json_writer *writer, const char *key, bool set)
{
    if (set) {
        json_put_key(writer, key);
        json_put_bool(writer, true);
    }
}

static void write_description(struct json_writer *writer, const PbMember *member)
{
    json_put_key(writer, member->name);
    json_open(writer, '{');
    write_text(writer, "type", PB_WORD(PbValueType, member->type));
    write_text(writer, "comparison", PB_WORD(PbComparison, member->comparison));
    write_text(writer, "typeName", member->type_name);
    write_texts(writer, "components", member->components, member->n_components);
    write_if_set(writer, "list", member->list);
    write_if_set(writer, "perDevice", member->per_device);
    json_close(writer, '}');
}

void structures_write_schema(struct json_writer *writer, PbStructure *const *structures,
                             size_t count)
{
    json_open(writer, '{');
    for (size_t s = 0; s < count; s++) {
        const PbStructure *structure = structures[s];
        size_t described = 0;
        for (size_t m = 0; m < structure->n_members; m++)
            described += !is_plain_feature(structure->members[m]);
        if (!described && !structure->n_aliases)
            continue;
        json_put_key(writer, structure->name);
        json_open(writer, '{');
        write_texts(writer, "aliases", structure->aliases, structure->n_aliases);
        if (described) {
            json_put_key(writer, "members");
            json_open(writer, '{');
            for (size_t m = 0; m < structure->n_members; m++)
                if (!is_plain_feature(structure->members[m]))
                    write_description(writer, structure->members[m]);
            json_close(writer, '}');
        }
        json_close(writer, '}');
    }
    json_close(writer, '}');
}

static int read_word(const ProtobufCEnumDescriptor *type, json_object *object, const char *key)
{
    const char *word = json_member_text(object, key);
    int value = 0;
    return word && message_enum_value(type, word, &value) ? value : 0;
}

static bool read_truth(json_object *object, const char *key)
{
    bool truth;
    return json_to_bool(json_object_object_get(object, key), &truth) && truth;
}

static char **read_texts(struct arena *arena, json_object *object, const char *key, size_t *count)
{
    json_object *list = json_object_object_get(object, key);
    *count = json_length(list);
    char **texts = ARENA_ARRAY(arena, char *, *count);
    for (size_t i = 0; i < *count; i++)
        texts[i] = arena_text(arena, json_object_get_string(json_object_array_get_idx(list, i)));
    return texts;
}

static PbMember *read_description(struct arena *arena, const char *name, json_object *description)
{
    PbMember *member = PB_NEW(arena, PbMember);
    member->name = arena_text(arena, name);
    member->type = PB_VALUE_TYPE_BOOLEAN;
    member->comparison = PB_COMPARISON_LARGER;
    if (!description)
        return member;
    member->type = read_word(&PbValueType_DESCRIPTOR, description, "type");
    member->comparison = read_word(&PbComparison_DESCRIPTOR, description, "comparison");
    member->type_name = arena_text(arena, json_member_text(description, "typeName"));
    member->components = read_texts(arena, description, "components", &member->n_components);
    member->list = read_truth(description, "list");
    member->per_device = read_truth(description, "perDevice");
    return member;
}

static void read_members(struct arena *arena, const struct catalog *catalog, json_object *values,
                         json_object *descriptions, PbStructure *structure,
                         struct warnings *warnings)
{
    json_object_object_foreach (values, name, value) {
        PbMember *member =
            read_description(arena, name, json_object_object_get(descriptions, name));
        if (member->type == PB_VALUE_TYPE_UNSPECIFIED)
            warnings_add(warnings,
                         "%s.%s has a type that this gpucap does not know; it is taken "
                         "as unknown",
                         structure->name, name);
        else if (member->per_device ||
                 member_take_json(arena, catalog, structure->name, value, member, warnings))
            PB_APPEND(arena, structure, members, member);
    }
}

void structures_read(struct arena *arena, const struct catalog *catalog, json_object *values,
                     json_object *schema, PbStructure ***structures, size_t *count,
                     struct warnings *warnings)
{
    json_object_object_foreach (values, name, members) {
        if (!json_object_is_type(members, json_type_object)) {
            warnings_add(warnings, "%s must be an object; it is taken as unknown", name);
            continue;
        }
        json_object *described = json_object_object_get(schema, name);
        PbStructure *structure = PB_NEW(arena, PbStructure);
        structure->name = arena_text(arena, name);
        structure->aliases = read_texts(arena, described, "aliases", &structure->n_aliases);
        read_members(arena, catalog, members, json_object_object_get(described, "members"),
                     structure, warnings);
        ARENA_APPEND(arena, *structures, *count, structure);
    }
}
