/* Runs at build time: compiles a vk.xml and writes the catalog as constant C
 * tables, so that the built-in catalog costs nothing at start-up. Every name in
 * a catalog is an identifier, and so needs no escapes. */
#include <inttypes.h>
#include <stdio.h>

#include "client/base/file.h"
#include "client/base/map.h"
#include "client/catalog/spirv_table.h"
#include "client/catalog/video_table.h"

struct writer {
    struct arena *arena;
    const struct catalog *catalog;
    struct buffer out;
    struct map arrays; /* from an array's content to its name, as most are repeated */
};

/* Defines an array with the content `rows`, and returns what to call it. */
static const char *array(struct writer *writer, const char *type, const struct buffer *rows)
{
    if (!rows->size)
        return "NULL";
    const char *key = arena_printf(writer->arena, "%s%s", type, rows->data);
    char *name = map_get_text(&writer->arrays, key);
    if (!name) {
        name = arena_printf(writer->arena, "array_%zu", writer->arrays.count);
        map_put_text(&writer->arrays, key, name);
        buffer_printf(&writer->out, "static %s const %s[] = {\n%s};\n", type, name, rows->data);
    }
    return name;
}

static const char *quoted(struct writer *writer, const char *text)
{
    return text ? arena_printf(writer->arena, "\"%s\"", text) : "NULL";
}

static const char *strings(struct writer *writer, const char *const *items, size_t count)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&rows, "\"%s\",\n", items[i]);
    return array(writer, "const char *", &rows);
}

/* The array and its length. */
static const char *providers(struct writer *writer, const struct catalog_provider *items,
                             size_t count)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&rows, "{%u, %s, %s},\n", items[i].api_version,
                      quoted(writer, items[i].extension), quoted(writer, items[i].also_extension));
    return arena_printf(writer->arena, "%s, %zu", array(writer, "struct catalog_provider", &rows),
                        count);
}

static const char *facts(struct writer *writer, const struct catalog_fact *items, size_t count)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < count; i++) {
        const struct catalog_fact *fact = &items[i];
        buffer_printf(
            &rows, "{\"%s\", \"%s\", \"%s\", %d, %d, %d, \"%s\", %u, %s, %u, %s},\n", fact->name,
            fact->structure, fact->member, fact->feature, (int)fact->type, (int)fact->comparison,
            fact->type_name, fact->count, strings(writer, fact->components, fact->component_count),
            fact->component_count, providers(writer, fact->providers, fact->provider_count));
    }
    return array(writer, "struct catalog_fact", &rows);
}

/* Without `fact_array`, the structure has facts of its own, in the order of its members. */
static const char *members(struct writer *writer, const struct catalog_structure *structure,
                           const char *fact_array)
{
    const struct catalog_fact *first = writer->catalog->facts;
    if (!fact_array && structure->member_count) {
        first = structure->members->fact;
        fact_array = facts(writer, first, structure->member_count);
    }
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < structure->member_count; i++) {
        const struct catalog_member *member = &structure->members[i];
        buffer_printf(&rows, "{\"%s\", &%s[%td], %u, %u, %u, %u},\n", member->name, fact_array,
                      member->fact - first, member->offset, member->value_size,
                      member->length_offset, member->capacity);
    }
    return array(writer, "struct catalog_member", &rows);
}

static const char *structures(struct writer *writer, const struct catalog_structure *items,
                              size_t count, const char *fact_array)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < count; i++) {
        const struct catalog_structure *structure = &items[i];
        const char *aliases = strings(writer, structure->aliases, structure->alias_count);
        const char *member_array = members(writer, structure, fact_array);
        buffer_printf(&rows, "{\"%s\", %s, %zu, %d, %u, %u, %s, %zu, %s},\n", structure->name,
                      aliases, structure->alias_count, (int)structure->role, structure->type,
                      structure->size, member_array, structure->member_count,
                      providers(writer, structure->providers, structure->provider_count));
    }
    return array(writer, "struct catalog_structure", &rows);
}

static void add_enum(struct writer *writer, const struct catalog_enum *type, struct buffer *rows)
{
    struct buffer values = {.arena = writer->arena};
    struct buffer by_name = {.arena = writer->arena};
    for (size_t i = 0; i < type->value_count; i++) {
        const struct catalog_enumerant *value = &type->values[i];
        buffer_printf(&values, "{\"%s\", %" PRIu64 "u, %d, %d, %d, %s},\n", value->name,
                      value->value, value->alias, value->stem_start, value->stem_length,
                      providers(writer, value->providers, value->provider_count));
        buffer_printf(&by_name, "%d,", type->by_name[i]);
    }
    const char *value_array = array(writer, "struct catalog_enumerant", &values);
    buffer_printf(rows, "{\"%s\", %d, %s, %zu, %s},\n", type->name, type->flags, value_array,
                  type->value_count, array(writer, "uint16_t", &by_name));
}

static const char *enums(struct writer *writer)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < writer->catalog->enum_count; i++)
        add_enum(writer, &writer->catalog->enums[i], &rows);
    return array(writer, "struct catalog_enum", &rows);
}

static const char *extensions(struct writer *writer)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < writer->catalog->extension_count; i++) {
        const struct catalog_extension *extension = &writer->catalog->extensions[i];
        buffer_printf(&rows, "{\"%s\", %d, %u},\n", extension->name, extension->instance,
                      extension->promoted_to);
    }
    return array(writer, "struct catalog_extension", &rows);
}

static const char *formats(struct writer *writer)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < writer->catalog->format_count; i++) {
        const struct catalog_format *format = &writer->catalog->formats[i];
        buffer_printf(&rows, "{%u, %d, %d, %d, %d, %d, %d, %d, %s},\n", format->format,
                      format->color, format->depth, format->stencil, format->integer,
                      format->compressed, format->ycbcr, format->plane_count,
                      providers(writer, format->providers, format->provider_count));
    }
    return array(writer, "struct catalog_format", &rows);
}

static const char *spirv_entries(struct writer *writer)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < writer->catalog->spirv_entry_count; i++) {
        const struct catalog_spirv *entry = &writer->catalog->spirv_entries[i];
        buffer_printf(&rows, "{\"%s\", %u, %s, %zu},\n", entry->name, entry->number,
                      strings(writer, entry->enables, entry->enable_count), entry->enable_count);
    }
    return array(writer, "struct catalog_spirv", &rows);
}

static const char *video_rules(struct writer *writer, const struct video_codec *codec,
                               const char *structure_array)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < codec->rule_count; i++) {
        const struct video_rule *rule = &codec->rules[i];
        buffer_printf(&rows, "{.kind = %d, .usage = %u, .value = %" PRIu64 "u", (int)rule->kind,
                      rule->usage, rule->value);
        if (rule->structure)
            buffer_printf(&rows, ", .structure = &%s[%td]", structure_array,
                          rule->structure - writer->catalog->video->structures);
        if (rule->structure && rule->member)
            buffer_printf(&rows, ", .member = &%s[%td]", members(writer, rule->structure, NULL),
                          rule->member - rule->structure->members);
        buffer_add_text(&rows, "},\n");
    }
    return array(writer, "struct video_rule", &rows);
}

static const char *video(struct writer *writer)
{
    const struct catalog_video *video = writer->catalog->video;
    const char *structure_array =
        structures(writer, video->structures, video->structure_count, NULL);
    struct buffer codecs = {.arena = writer->arena};
    for (size_t i = 0; i < video->codec_count; i++) {
        const struct video_codec *codec = &video->codecs[i];
        buffer_printf(&codecs, "{\"%s\", %d, %u, \"%s\", %s, %zu},\n", codec->name, codec->encodes,
                      codec->operation, codec->extension,
                      video_rules(writer, codec, structure_array), codec->rule_count);
    }
    struct buffer row = {.arena = writer->arena};
    buffer_printf(&row, "{%s, %zu, %s, %zu},\n", array(writer, "struct video_codec", &codecs),
                  video->codec_count, structure_array, video->structure_count);
    return array(writer, "struct catalog_video", &row);
}

static const char *names(struct writer *writer, const struct catalog_name *items, size_t count)
{
    struct buffer rows = {.arena = writer->arena};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&rows, "{\"%s\", %u},\n", items[i].name, items[i].index);
    return array(writer, "struct catalog_name", &rows);
}

static void add_table(struct buffer *fields, const char *singular, const char *table, size_t count)
{
    buffer_printf(fields, ".%ss = %s, .%s_count = %zu,\n", singular, table, singular, count);
}

static void write_catalog(struct writer *writer)
{
    const struct catalog *catalog = writer->catalog;
    buffer_add_text(&writer->out, "/* Generated from vk.xml and the supplement. */\n"
                                  "#include \"client/catalog/spirv_table.h\"\n"
                                  "#include \"client/catalog/video_table.h\"\n");
    struct buffer fields = {.arena = writer->arena};
    const char *fact_array =
        facts(writer, catalog->facts, catalog->fact_count + catalog->queue_fact_count);
    add_table(&fields, "fact", fact_array, catalog->fact_count);
    add_table(&fields, "structure",
              structures(writer, catalog->structures, catalog->structure_count, fact_array),
              catalog->structure_count);
    add_table(&fields, "enum", enums(writer), catalog->enum_count);
    add_table(&fields, "extension", extensions(writer), catalog->extension_count);
    add_table(&fields, "format", formats(writer), catalog->format_count);
    add_table(&fields, "structure_name",
              names(writer, catalog->structure_names, catalog->structure_name_count),
              catalog->structure_name_count);
    add_table(&fields, "fact_name", names(writer, catalog->fact_names, catalog->fact_name_count),
              catalog->fact_name_count);
    add_table(&fields, "enum_name", names(writer, catalog->enum_names, catalog->enum_name_count),
              catalog->enum_name_count);
    buffer_printf(&fields, ".spirv_entries = %s, .spirv_entry_count = %zu,\n",
                  spirv_entries(writer), catalog->spirv_entry_count);
    buffer_printf(&fields, ".video = %s,\n", video(writer));
    buffer_printf(&fields, ".extension_names = %s,\n",
                  names(writer, catalog->extension_names, catalog->extension_count));
    buffer_printf(&fields, ".queue_fact_count = %zu, .registry_version = %u, .api_version = %u,\n",
                  catalog->queue_fact_count, catalog->registry_version, catalog->api_version);
    buffer_printf(&writer->out,
                  "const struct catalog *catalog_builtin(void)\n{\n"
                  "static const struct catalog catalog = {\n%s};\nreturn &catalog;\n}\n",
                  fields.data);
}

static bool convert(struct arena *arena, const char *from, const char *to, gpucap_error *error)
{
    const struct catalog *catalog = catalog_read(from, error);
    if (!catalog)
        return false;
    struct writer writer = {arena, catalog, {.arena = arena}, {.arena = arena}};
    write_catalog(&writer);
    catalog_release(catalog);
    return file_replace(arena, to, writer.out.data, writer.out.size, error);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: write_catalog vk.xml OUTPUT.c\n", stderr);
        return 2;
    }
    struct arena *arena = arena_new();
    gpucap_error error = {.message = "out of memory"};
    bool written = arena && convert(arena, argv[1], argv[2], &error);
    if (!written)
        fprintf(stderr, "error: %s\n", error.message);
    arena_free(arena);
    return written ? 0 : 1;
}
