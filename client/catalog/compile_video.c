/* Resolves the names in each codec's rules. A codec with a profile that cannot be
 * asked about is left out, so that it is unknown and never unsupported. */
#include <stdlib.h>
#include <string.h>

#include "client/base/text.h"
#include "client/catalog/compiler.h"
#include "client/catalog/registry_video.h"

enum {
    STRUCTURE_LIMIT = 256
};

struct video_compiler {
    struct compiler *compiler;
    struct catalog_video *video;
    struct catalog_structure *structures; /* room for STRUCTURE_LIMIT, as rules point into it */
};

static const struct catalog_structure *use_structure(struct video_compiler *self, const char *name)
{
    struct registry_type *type = registry_type(self->compiler->registry, name);
    if (!type)
        return NULL;
    const struct catalog_structure *known =
        catalog_video_structure(self->compiler->catalog, type->name);
    if (known || self->video->structure_count == STRUCTURE_LIMIT)
        return known;
    struct catalog_structure *next = &self->structures[self->video->structure_count];
    if (!compile_lone_structure(self->compiler, type, next))
        return NULL;
    self->video->structure_count++;
    return next;
}

static bool resolve_value(const struct catalog *catalog, const struct catalog_fact *fact,
                          const char *name, uint64_t *value)
{
    if (fact->count != 1)
        return false;
    if (fact->type != PB_VALUE_TYPE_BOOLEAN)
        return catalog_enum_value(catalog_enum(catalog, fact->type_name), name, value) ||
               text_to_unsigned(name, value);
    *value = strcmp(name, "VK_TRUE") == 0;
    return *value || strcmp(name, "VK_FALSE") == 0;
}

static bool resolve_rule(struct video_compiler *self, const struct named_video_rule *named,
                         struct video_rule *rule)
{
    const struct catalog *catalog = self->compiler->catalog;
    uint64_t usage = 0;
    if (named->usage &&
        !catalog_enum_value(catalog_enum(catalog, "VkImageUsageFlags"), named->usage, &usage))
        return false;
    *rule = (struct video_rule){.kind = named->kind, .usage = (uint32_t)usage};
    if (!named->structure)
        return true;
    rule->structure = use_structure(self, named->structure);
    if (!rule->structure || !named->member)
        return rule->structure != NULL;
    rule->member = catalog_member(rule->structure, named->member);
    return rule->member && resolve_value(catalog, rule->member->fact, named->value, &rule->value);
}

static bool has_rule(const struct video_codec *codec, const struct video_rule *rule)
{
    for (size_t i = 0; i < codec->rule_count; i++) {
        const struct video_rule *own = &codec->rules[i];
        if (own->kind == rule->kind && own->usage == rule->usage && own->value == rule->value &&
            own->structure == rule->structure && own->member == rule->member)
            return true;
    }
    return false;
}

static bool add_rules(struct video_compiler *self, const struct registry_codec *declared,
                      struct video_codec *codec)
{
    for (size_t i = 0; declared && i < declared->rule_count; i++) {
        struct video_rule rule;
        bool resolved = resolve_rule(self, &declared->rules[i], &rule);
        if (!resolved && declared->rules[i].kind == VIDEO_RULE_PROFILE)
            return false;
        if (!resolved || has_rule(codec, &rule))
            continue;
        struct video_rule *rules = (struct video_rule *)codec->rules;
        ARENA_APPEND(self->compiler->arena, rules, codec->rule_count, rule);
        codec->rules = rules;
    }
    return true;
}

/* The operation's short name, such as DECODE_H264, gives the direction and the codec's name. */
static bool name_codec(struct compiler *compiler, const char *operation, struct video_codec *codec)
{
    static const char type_name[] = "VkVideoCodecOperationFlagsKHR";
    const struct catalog_enum *type = catalog_enum(compiler->catalog, type_name);
    uint64_t bit;
    if (!catalog_enum_value(type, operation, &bit) || bit > UINT32_MAX ||
        __builtin_popcountll(bit) != 1)
        return false;
    const struct catalog_enumerant *named = type->values;
    while (named->value != bit)
        named++;
    const char *stem =
        arena_copy(compiler->registry->arena, named->name + named->stem_start, named->stem_length);
    codec->operation = (uint32_t)bit;
    codec->encodes = text_starts_with(stem, "ENCODE_");
    if (!codec->encodes && !text_starts_with(stem, "DECODE_"))
        return false;
    codec->name = compiler_keep_text(compiler, stem + strlen("DECODE_"));
    return true;
}

static bool compile_codec(struct video_compiler *self, const struct registry_codec *declared,
                          struct video_codec *codec)
{
    if (!name_codec(self->compiler, declared->name, codec) ||
        !add_rules(self, declared->parent, codec) || !add_rules(self, declared, codec))
        return false;
    const struct video_rule *profile = video_first_rule(codec, VIDEO_RULE_PROFILE);
    codec->extension = profile ? profile->structure->providers->extension : NULL;
    return codec->extension != NULL;
}

static int codec_order(const void *left, const void *right)
{
    uint32_t first = ((const struct video_codec *)left)->operation;
    uint32_t second = ((const struct video_codec *)right)->operation;
    return (first > second) - (first < second);
}

void compile_video(struct compiler *compiler)
{
    const struct map *declared = &compiler->registry->codecs;
    struct video_compiler self = {
        compiler, ARENA_NEW(compiler->arena, struct catalog_video),
        ARENA_ARRAY(compiler->arena, struct catalog_structure, STRUCTURE_LIMIT)};
    struct video_codec *codecs = ARENA_ARRAY(compiler->arena, struct video_codec, declared->count);
    self.video->structures = self.structures;
    self.video->codecs = codecs;
    compiler->catalog->video = self.video;
    if (!use_structure(&self, VIDEO_PROFILE_HEAD) ||
        !use_structure(&self, VIDEO_CAPABILITIES_HEAD) || !use_structure(&self, VIDEO_FORMAT_HEAD))
        return;
    use_structure(&self, VIDEO_QUALITY_HEAD);

    size_t cursor = 0;
    for (const struct registry_codec *entry; (entry = map_next(declared, &cursor));) {
        struct video_codec codec = {0};
        if (compile_codec(&self, entry, &codec) &&
            !catalog_video_codec(compiler->catalog, codec.operation))
            codecs[self.video->codec_count++] = codec;
    }
    qsort(codecs, self.video->codec_count, sizeof *codecs, codec_order);
}
