/* Runs at build time: compiles a vk.xml, and copies the catalog into an image that needs no
 * parsing at start-up. */
#include <stdio.h>

#include "client/base/file.h"
#include "client/catalog/generator/image_writer.h"
#include "client/catalog/spirv_table.h"
#include "client/catalog/video_table.h"

/* In these, `to` is a copy of `from`, and `writer` is at hand. */
#define COPY(member) (to->member = from->member)
#define COPY_NAME(member) image_name(&writer->image, &to->member, from->member)
#define COPY_ARRAY(member, count, copy)                                                            \
    (COPY(count), image_point(&writer->image, (const void *)&to->member,                           \
                              copy(writer, from->member, from->count)))

struct writer {
    struct image_writer image;
    struct map providers; /* from an array's content to its copy, as most are repeated */
    const struct catalog_fact *facts, *copied_facts;
    /* Of the video table, whose rules point to structures and their members. */
    const struct catalog_structure *structures, *copied_structures;
    struct catalog_member **copied_members;
};

static const void *strings(struct writer *writer, const char *const *from, size_t count)
{
    const char **to = IMAGE_ADD(&writer->image, const char *, count);
    for (size_t i = 0; i < count; i++)
        image_name(&writer->image, &to[i], from[i]);
    return (const void *)to;
}

static const void *providers(struct writer *writer, const struct catalog_provider *from,
                             size_t count)
{
    struct buffer key = {.arena = writer->image.arena};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&key, "%u %s %s,", from[i].api_version,
                      from[i].extension ? from[i].extension : "",
                      from[i].also_extension ? from[i].also_extension : "");
    struct catalog_provider *copy = map_get_text(&writer->providers, buffer_text(&key));
    if (copy || !count)
        return copy;
    copy = IMAGE_ADD(&writer->image, struct catalog_provider, count);
    map_put_text(&writer->providers, key.data, copy);
    for (struct catalog_provider *to = copy; count--; to++, from++) {
        COPY(api_version);
        COPY_NAME(extension);
        COPY_NAME(also_extension);
    }
    return copy;
}

static const struct catalog_fact *facts(struct writer *writer, const struct catalog_fact *from,
                                        size_t count)
{
    struct catalog_fact *copy = IMAGE_ADD(&writer->image, struct catalog_fact, count);
    for (struct catalog_fact *to = copy; count--; to++, from++) {
        COPY_NAME(name);
        COPY_NAME(structure);
        COPY_NAME(member);
        COPY(feature);
        COPY(type);
        COPY(comparison);
        COPY_NAME(type_name);
        COPY(count);
        COPY_ARRAY(components, component_count, strings);
        COPY_ARRAY(providers, provider_count, providers);
    }
    return copy;
}

/* Their facts are among the writer's. */
static struct catalog_member *members(struct writer *writer, const struct catalog_member *from,
                                      size_t count)
{
    struct catalog_member *copy = IMAGE_ADD(&writer->image, struct catalog_member, count);
    for (struct catalog_member *to = copy; count--; to++, from++) {
        COPY_NAME(name);
        image_point(&writer->image, (const void *)&to->fact,
                    writer->copied_facts + (from->fact - writer->facts));
        COPY(offset);
        COPY(value_size);
        COPY(length_offset);
        COPY(capacity);
    }
    return copy;
}

/* All but the members. */
static void copy_structure(struct writer *writer, struct catalog_structure *to,
                           const struct catalog_structure *from)
{
    COPY_NAME(name);
    COPY_ARRAY(aliases, alias_count, strings);
    COPY(role);
    COPY(type);
    COPY(size);
    COPY_ARRAY(providers, provider_count, providers);
}

static const void *structures(struct writer *writer, const struct catalog_structure *from,
                              size_t count)
{
    struct catalog_structure *copy = IMAGE_ADD(&writer->image, struct catalog_structure, count);
    for (struct catalog_structure *to = copy; count--; to++, from++) {
        copy_structure(writer, to, from);
        COPY_ARRAY(members, member_count, members);
    }
    return copy;
}

/* Each has facts of its own, in the order of its members. */
static const void *video_structures(struct writer *writer, const struct catalog_structure *from,
                                    size_t count)
{
    struct catalog_structure *copy = IMAGE_ADD(&writer->image, struct catalog_structure, count);
    writer->structures = from;
    writer->copied_structures = copy;
    writer->copied_members = ARENA_ARRAY(writer->image.arena, struct catalog_member *, count);
    for (struct catalog_structure *to = copy; count--; to++, from++) {
        copy_structure(writer, to, from);
        COPY(member_count);
        writer->facts = from->member_count ? from->members->fact : NULL;
        writer->copied_facts = facts(writer, writer->facts, from->member_count);
        writer->copied_members[to - copy] = members(writer, from->members, from->member_count);
        image_point(&writer->image, (const void *)&to->members, writer->copied_members[to - copy]);
    }
    return copy;
}

static const void *video_rules(struct writer *writer, const struct video_rule *from, size_t count)
{
    struct video_rule *copy = IMAGE_ADD(&writer->image, struct video_rule, count);
    for (struct video_rule *to = copy; count--; to++, from++) {
        COPY(kind);
        COPY(usage);
        COPY(value);
        if (!from->structure)
            continue;
        ptrdiff_t index = from->structure - writer->structures;
        image_point(&writer->image, (const void *)&to->structure,
                    writer->copied_structures + index);
        if (from->member)
            image_point(&writer->image, (const void *)&to->member,
                        writer->copied_members[index] + (from->member - from->structure->members));
    }
    return copy;
}

static const void *video_codecs(struct writer *writer, const struct video_codec *from, size_t count)
{
    struct video_codec *copy = IMAGE_ADD(&writer->image, struct video_codec, count);
    for (struct video_codec *to = copy; count--; to++, from++) {
        COPY_NAME(name);
        COPY(encodes);
        COPY(operation);
        COPY_NAME(extension);
        COPY_ARRAY(rules, rule_count, video_rules);
    }
    return copy;
}

static const void *video(struct writer *writer, const struct catalog_video *from)
{
    struct catalog_video *to = IMAGE_ADD(&writer->image, struct catalog_video, 1);
    COPY_ARRAY(structures, structure_count, video_structures);
    COPY_ARRAY(codecs, codec_count, video_codecs);
    return to;
}

static const void *enumerants(struct writer *writer, const struct catalog_enumerant *from,
                              size_t count)
{
    struct catalog_enumerant *copy = IMAGE_ADD(&writer->image, struct catalog_enumerant, count);
    for (struct catalog_enumerant *to = copy; count--; to++, from++) {
        COPY_NAME(name);
        COPY(value);
        COPY(alias);
        COPY(stem_start);
        COPY(stem_length);
        COPY_ARRAY(providers, provider_count, providers);
    }
    return copy;
}

static const void *indices(struct writer *writer, const uint16_t *from, size_t count)
{
    uint16_t *to = IMAGE_ADD(&writer->image, uint16_t, count);
    return count ? memcpy(to, from, count * sizeof *to) : NULL;
}

static const void *enums(struct writer *writer, const struct catalog_enum *from, size_t count)
{
    struct catalog_enum *copy = IMAGE_ADD(&writer->image, struct catalog_enum, count);
    for (struct catalog_enum *to = copy; count--; to++, from++) {
        COPY_NAME(name);
        COPY(flags);
        COPY_ARRAY(values, value_count, enumerants);
        COPY_ARRAY(by_name, value_count, indices);
    }
    return copy;
}

static const void *extensions(struct writer *writer, const struct catalog_extension *from,
                              size_t count)
{
    struct catalog_extension *copy = IMAGE_ADD(&writer->image, struct catalog_extension, count);
    for (struct catalog_extension *to = copy; count--; to++, from++) {
        COPY_NAME(name);
        COPY(instance);
        COPY(promoted_to);
    }
    return copy;
}

static const void *formats(struct writer *writer, const struct catalog_format *from, size_t count)
{
    struct catalog_format *copy = IMAGE_ADD(&writer->image, struct catalog_format, count);
    for (struct catalog_format *to = copy; count--; to++, from++) {
        COPY(format);
        COPY(color);
        COPY(depth);
        COPY(stencil);
        COPY(integer);
        COPY(compressed);
        COPY(ycbcr);
        COPY(plane_count);
        COPY_ARRAY(providers, provider_count, providers);
    }
    return copy;
}

static const void *spirv_entries(struct writer *writer, const struct catalog_spirv *from,
                                 size_t count)
{
    struct catalog_spirv *copy = IMAGE_ADD(&writer->image, struct catalog_spirv, count);
    for (struct catalog_spirv *to = copy; count--; to++, from++) {
        COPY_NAME(name);
        COPY(number);
        COPY_ARRAY(enables, enable_count, strings);
    }
    return copy;
}

static const void *names(struct writer *writer, const struct catalog_name *from, size_t count)
{
    struct catalog_name *copy = IMAGE_ADD(&writer->image, struct catalog_name, count);
    for (struct catalog_name *to = copy; count--; to++, from++) {
        COPY_NAME(name);
        COPY(index);
    }
    return copy;
}

static void copy_catalog(struct writer *writer, const struct catalog *from)
{
    struct catalog *to = IMAGE_ADD(&writer->image, struct catalog, 1);
    COPY(registry_version);
    COPY(api_version);
    COPY(fact_count);
    COPY(queue_fact_count);
    writer->facts = from->facts;
    writer->copied_facts = facts(writer, from->facts, from->fact_count + from->queue_fact_count);
    image_point(&writer->image, (const void *)&to->facts, writer->copied_facts);
    COPY_ARRAY(structures, structure_count, structures);
    COPY_ARRAY(enums, enum_count, enums);
    COPY_ARRAY(extensions, extension_count, extensions);
    COPY_ARRAY(formats, format_count, formats);
    COPY_ARRAY(spirv_entries, spirv_entry_count, spirv_entries);
    COPY_ARRAY(structure_names, structure_name_count, names);
    COPY_ARRAY(fact_names, fact_name_count, names);
    COPY_ARRAY(enum_names, enum_name_count, names);
    COPY_ARRAY(extension_names, extension_count, names);
    image_point(&writer->image, (const void *)&to->video, video(writer, from->video));
}

static bool convert(struct arena *arena, const char *from, const char *to, gpucap_error *error)
{
    const struct catalog *catalog = catalog_read(from, error);
    if (!catalog)
        return false;
    struct writer writer = {.image = image_writer_new(arena), .providers = {.arena = arena}};
    copy_catalog(&writer, catalog);
    struct buffer source = image_print(&writer.image);
    catalog_release(catalog);
    return file_replace(arena, to, source.data, source.size, error);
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
