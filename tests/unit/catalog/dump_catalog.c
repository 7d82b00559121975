/* Prints a catalog and the limit tables as JSON, so that tests can compare them
 * with the registry, the compiler and the specification. */
#include <stdio.h>
#include <string.h>

#include "client/audit/limit_check.h"
#include "client/base/json_writer.h"
#include "client/catalog/video_table.h"

static void put_text(struct json_writer *json, const char *key, const char *text)
{
    json_put_key(json, key);
    json_put_text(json, text ? text : "");
}

static void put_number(struct json_writer *json, const char *key, uint64_t number)
{
    json_put_key(json, key);
    json_put_unsigned(json, number);
}

static void open_key(struct json_writer *json, const char *key, char bracket)
{
    json_put_key(json, key);
    json_open(json, bracket);
}

static void put_providers(struct json_writer *json, const struct catalog_provider *providers,
                          size_t count)
{
    open_key(json, "providers", '[');
    for (size_t i = 0; i < count; i++) {
        json_open(json, '[');
        json_put_unsigned(json, API_MINOR(providers[i].api_version));
        json_put_text(json, providers[i].extension ? providers[i].extension : "");
        json_put_text(json, providers[i].also_extension ? providers[i].also_extension : "");
        json_close(json, ']');
    }
    json_close(json, ']');
}

static void put_structure(struct json_writer *json, const struct catalog_structure *structure)
{
    open_key(json, structure->name, '{');
    put_number(json, "sType", structure->type);
    put_number(json, "size", structure->size);
    put_providers(json, structure->providers, structure->provider_count);
    open_key(json, "aliases", '[');
    for (size_t i = 0; i < structure->alias_count; i++)
        json_put_text(json, structure->aliases[i]);
    json_close(json, ']');
    open_key(json, "members", '{');
    for (size_t i = 0; i < structure->member_count; i++) {
        const struct catalog_member *member = &structure->members[i];
        open_key(json, member->name, '{');
        put_number(json, "offset", member->offset);
        put_number(json, "valueSize", member->value_size);
        put_number(json, "count", member->fact->count);
        put_number(json, "lengthOffset", member->length_offset);
        put_text(json, "type", PB_WORD(PbValueType, member->fact->type));
        put_text(json, "typeName", member->fact->type_name);
        put_text(json, "comparison", PB_WORD(PbComparison, member->fact->comparison));
        json_close(json, '}');
    }
    json_close(json, '}');
    json_close(json, '}');
}

static void put_video(struct json_writer *json, const struct catalog_video *video)
{
    open_key(json, "videoStructures", '{');
    for (size_t i = 0; i < video->structure_count; i++)
        put_structure(json, &video->structures[i]);
    json_close(json, '}');
    open_key(json, "videoCodecs", '{');
    for (const struct video_codec *codec = video->codecs;
         codec < video->codecs + video->codec_count; codec++) {
        open_key(json, codec->extension, '[');
        for (size_t i = 0; i < codec->rule_count; i++) {
            const struct video_rule *rule = &codec->rules[i];
            json_open(json, '[');
            json_put_unsigned(json, rule->kind);
            json_put_unsigned(json, rule->usage);
            json_put_text(json, rule->structure ? rule->structure->name : "");
            json_put_text(json, rule->member ? rule->member->name : "");
            json_put_unsigned(json, rule->value);
            json_close(json, ']');
        }
        json_close(json, ']');
    }
    json_close(json, '}');
}

/* Each name that needs no structure, with the structure that it means. */
static void put_bare_names(struct json_writer *json, const struct catalog *catalog)
{
    open_key(json, "bareNames", '{');
    for (size_t i = 0; i < catalog->fact_name_count; i++) {
        const struct catalog_name *name = &catalog->fact_names[i];
        if (!strchr(name->name, '.'))
            put_text(json, name->name, catalog->facts[name->index].structure);
    }
    json_close(json, '}');
}

static void put_catalog(struct json_writer *json, const struct catalog *catalog)
{
    put_video(json, catalog->video);
    put_bare_names(json, catalog);
    open_key(json, "structures", '{');
    for (size_t i = 0; i < catalog->structure_count; i++)
        put_structure(json, &catalog->structures[i]);
    json_close(json, '}');
    open_key(json, "enums", '{');
    for (size_t i = 0; i < catalog->enum_count; i++) {
        open_key(json, catalog->enums[i].name, '{');
        for (size_t j = 0; j < catalog->enums[i].value_count; j++)
            put_number(json, catalog->enums[i].values[j].name, catalog->enums[i].values[j].value);
        json_close(json, '}');
    }
    json_close(json, '}');
    open_key(json, "extensions", '{');
    for (size_t i = 0; i < catalog->extension_count; i++) {
        open_key(json, catalog->extensions[i].name, '[');
        json_put_bool(json, catalog->extensions[i].instance);
        json_put_unsigned(json, API_MINOR(catalog->extensions[i].promoted_to));
        json_close(json, ']');
    }
    json_close(json, '}');
}

static void put_limits(struct json_writer *json, const struct catalog *catalog, const char *title,
                       const struct limit_row *row)
{
    static const char *const relations[] = {"min", "max", "exact", "has", "lacks", "true", "pot"};
    open_key(json, title, '[');
    for (; row->limit; row++) {
        const char *name = row->limit;
        struct fact_reference reference = formula_reference(catalog, &name);
        long double bound;
        json_open(json, '{');
        put_text(json, "structure", reference.fact ? reference.fact->structure : NULL);
        put_text(json, "member", reference.fact ? reference.fact->member : row->limit);
        put_number(json, "index", reference.index);
        put_text(json, "relation", relations[row->relation]);
        put_text(json, "guard", row->guard);
        put_text(json, "formula", row->bound);
        if (row->relation <= EXACTLY && formula_evaluate(row->bound, NULL, &bound)) {
            json_put_key(json, "bound");
            json_put_real(json, (double)bound, false);
        }
        json_close(json, '}');
    }
    json_close(json, ']');
}

int main(int argc, char **argv)
{
    gpucap_error error;
    const struct catalog *catalog = catalog_open(argc > 1 ? argv[1] : NULL, &error);
    if (!catalog) {
        fprintf(stderr, "error: %s\n", error.message);
        return 2;
    }
    struct buffer out = {.arena = arena_new()};
    struct json_writer json = {.out = &out};
    json_open(&json, '{');
    put_catalog(&json, catalog);
    open_key(&json, "limits", '{');
    put_limits(&json, catalog, "core", core_limits);
    put_limits(&json, catalog, "derived", derived_limits);
    put_limits(&json, catalog, "extensions", extension_limits);
    put_limits(&json, catalog, "stated", stated_limits);
    put_limits(&json, catalog, "1.4", vulkan_1_4_limits);
    put_limits(&json, catalog, "2022", roadmap_2022_limits);
    put_limits(&json, catalog, "2024", roadmap_2024_limits);
    json_close(&json, '}');
    json_close(&json, '}');
    fputs(out.data, stdout);
    arena_free(out.arena);
    catalog_release(catalog);
    return 0;
}
