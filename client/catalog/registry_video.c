#include "client/catalog/registry_video.h"

#include <string.h>

#include "client/base/text.h"

struct registry_codec *registry_add_codec(struct registry *registry, const char *name,
                                          const char *parent)
{
    struct registry_codec *codec = map_get_text(&registry->codecs, name);
    if (codec)
        return codec;
    codec = ARENA_NEW(registry->arena, struct registry_codec);
    codec->name = name;
    codec->parent = parent ? map_get_text(&registry->codecs, parent) : NULL;
    codec->usages.arena = registry->arena;
    map_put_text(&registry->codecs, name, codec);
    registry->overflowed |= registry->codecs.count > CODEC_LIMIT;
    return codec;
}

void registry_add_video_rule(struct registry *registry, struct registry_codec *codec,
                             struct named_video_rule rule)
{
    if (codec->rule_count == VIDEO_RULE_LIMIT)
        registry->overflowed = true;
    else
        ARENA_APPEND(registry->arena, codec->rules, codec->rule_count, rule);
}

static const char *text_of(const struct xml_element *element, const char *attribute)
{
    const char *text = xml_attribute(element, attribute);
    return text ? text : "";
}

static void read_profiles(struct registry *registry, struct registry_codec *codec,
                          const struct xml_element *profiles)
{
    XML_FOR_EACH (member, profiles, "videoprofilemember")
        XML_FOR_EACH (choice, member, "videoprofile")
            registry_add_video_rule(registry, codec,
                                    (struct named_video_rule){
                                        .kind = VIDEO_RULE_PROFILE,
                                        .structure = text_of(profiles, "struct"),
                                        .member = text_of(member, "name"),
                                        .value = text_of(choice, "value"),
                                    });
}

static void read_format(struct registry *registry, struct registry_codec *codec,
                        const struct xml_element *format)
{
    const char *usage = xml_attribute(format, "usage");
    if (!usage && codec->parent)
        usage = map_get_text(&codec->parent->usages, text_of(format, "extend"));
    if (!usage)
        return;
    map_put_text(&codec->usages, text_of(format, "name"), (void *)usage);
    struct named_video_rule rule = {.kind = VIDEO_RULE_FORMAT, .usage = usage};
    registry_add_video_rule(registry, codec, rule);
    XML_FOR_EACH (properties, format, "videoformatproperties") {
        rule.structure = text_of(properties, "struct");
        registry_add_video_rule(registry, codec, rule);
    }
    XML_FOR_EACH (need, format, "videorequirecapabilities")
        registry_add_video_rule(
            registry, codec,
            (struct named_video_rule){VIDEO_RULE_FORMAT_NEEDS, usage, text_of(need, "struct"),
                                      text_of(need, "member"), text_of(need, "value")});
}

/* The section leaves them out, but they come with the extension that brings the profile. */
static void find_quality_structures(struct registry *registry, struct registry_codec *codec,
                                    const char *profile_name)
{
    const struct registry_type *profile = registry_type(registry, profile_name);
    const char *extension = profile ? providers_first_extension(profile->providers) : NULL;
    for (size_t i = 0; extension && !registry->overflowed && i < registry->type_count; i++) {
        const struct registry_type *type = registry->types[i];
        const char *own = providers_first_extension(type->providers);
        if (own && strcmp(own, extension) == 0 && type->extends &&
            strstr(type->extends, VIDEO_QUALITY_HEAD))
            registry_add_video_rule(
                registry, codec,
                (struct named_video_rule){.kind = VIDEO_RULE_QUALITY, .structure = type->name});
    }
}

void registry_read_video_codecs(struct registry *registry, const struct xml_element *section)
{
    XML_FOR_EACH (element, section, "videocodec") {
        const char *name = text_of(element, xml_attribute(element, "value") ? "value" : "name");
        bool is_new = !map_get_text(&registry->codecs, name);
        struct registry_codec *codec =
            registry_add_codec(registry, name, xml_attribute(element, "extend"));
        XML_FOR_EACH (profiles, element, "videoprofiles")
            read_profiles(registry, codec, profiles);
        XML_FOR_EACH (capabilities, element, "videocapabilities")
            registry_add_video_rule(
                registry, codec,
                (struct named_video_rule){.kind = VIDEO_RULE_CAPABILITIES,
                                          .structure = text_of(capabilities, "struct")});
        XML_FOR_EACH (format, element, "videoformat")
            read_format(registry, codec, format);
        const struct xml_element *profiles = xml_find(element->children, "videoprofiles");
        if (profiles && is_new)
            find_quality_structures(registry, codec, text_of(profiles, "struct"));
    }
}

bool registry_read_video_xml(struct registry *registry, const char *text, gpucap_error *error)
{
    static const char *const skipped[] = {"types", "extensions", "comment", NULL};
    const struct xml_element *root = xml_parse(registry->arena, text, skipped, error);
    if (!root)
        return false;
    XML_FOR_EACH (block, root, "enums") {
        const char *name = text_of(block, "name");
        /* The rest describes bitstreams. */
        if (!registry_is_name(name) || !text_starts_with(name, "StdVideo") ||
            (!strstr(name, "Profile") && !strstr(name, "Level")))
            continue;
        struct registry_type *type = registry_add_type(registry, name, CATEGORY_ENUM);
        XML_FOR_EACH (element, block, "enum") {
            const char *value_name = text_of(element, "name");
            uint64_t number;
            if (!registry_is_name(value_name) || text_ends_with(value_name, "_INVALID") ||
                !text_to_unsigned(text_of(element, "value"), &number))
                continue;
            struct registry_value *value = registry_add_value(registry, type, value_name);
            value->value = number;
            value->standing = STANDING_DEFINED;
        }
    }
    return true;
}
