#include "client/catalog/supplement.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/text.h"
#include "client/catalog/depends.h"
#include "client/catalog/registry_video.h"
#include "client/catalog/spirv_table.h"

enum {
    WORD_LIMIT = 16
};

struct merger;
/* Each takes the words of a line, which end with NULL, and is false if they are malformed. */
typedef bool line_reader(struct merger *merger, char **words);

struct merger {
    struct registry *registry;
    bool outdated;              /* vk.xml is older than the supplement */
    struct providers providers; /* of the entries that follow */
    /* The entry that indented lines belong to, and what reads them. */
    struct registry_type *type;
    struct catalog_spirv *spirv; /* NULL where the registry's entry stands */
    struct registry_codec *codec;
    const char *usage; /* of the codec's latest format */
    uint32_t release;
    line_reader *read_indented;
};

static bool read_registry_version(struct merger *merger, char **words)
{
    uint32_t version;
    uint64_t patch;
    if (!registry_parse_version(words[0], &version) || !text_to_unsigned(words[1], &patch))
        return false;
    merger->outdated = merger->registry->version < (version | patch);
    return true;
}

static bool read_completes(struct merger *merger, char **words)
{
    uint32_t from;
    uint32_t to;
    if (!registry_parse_version(words[0], &from) || !registry_parse_version(words[1], &to))
        return false;
    if (merger->registry->api_version == from)
        merger->registry->api_version = to;
    return true;
}

static bool read_from(struct merger *merger, char **words)
{
    struct arena *arena = merger->registry->arena;
    struct catalog_provider always = {0};
    merger->providers = (struct providers){0};
    for (; *words; words++) {
        struct catalog_provider core = {0};
        struct providers ways = {&core, 1};
        if (!registry_parse_version(*words, &core.api_version))
            ways = depends_apply(arena, (struct providers){&always, 1}, *words);
        if (!ways.count)
            return false;
        providers_merge(arena, &merger->providers, ways);
    }
    return true;
}

static bool read_extension(struct merger *merger, char **words)
{
    struct catalog_extension *extension = registry_add_extension(merger->registry, words[0]);
    if (words[1] && strcmp(words[1], "instance") == 0) {
        extension->instance = true;
        return read_from(merger, (char *[]){words[0], NULL});
    }
    if (words[1] && !registry_parse_version(words[1], &extension->promoted_to))
        return false;
    return read_from(merger, words);
}

static bool read_rename(struct merger *merger, char **words)
{
    struct registry_type *type = registry_type(merger->registry, words[0]);
    if (type)
        registry_rename(merger->registry, type, words[1]);
    return true;
}

static bool read_also(struct merger *merger, char **words)
{
    if (!merger->type)
        return false;
    for (; *words; words++)
        registry_add_alias(merger->registry, merger->type, *words);
    return true;
}

static struct registry_member *find_member(struct merger *merger, const char *structure,
                                           const char *name)
{
    const struct registry_type *type = registry_type(merger->registry, structure);
    return type ? registry_member(type, name) : NULL;
}

static bool read_correction(struct merger *merger, char **words)
{
    for (char **name = words + 1; *name && merger->type; name++) {
        struct registry_member *member = registry_member(merger->type, *name);
        if (member && merger->outdated)
            member->limit = words[0];
    }
    return words[1] != NULL;
}

static bool read_correct(struct merger *merger, char **words)
{
    merger->type = registry_type(merger->registry, words[0]);
    merger->read_indented = read_correction;
    return true;
}

static bool read_same(struct merger *merger, char **words)
{
    struct registry_member *member = find_member(merger, words[0], words[1]);
    if (member)
        member->same_as = words[2];
    return true;
}

static bool read_counted(struct merger *merger, char **words)
{
    struct registry_member *member = find_member(merger, words[0], words[1]);
    if (member && !member->length)
        member->length = words[2];
    return true;
}

static bool read_feature_members(struct merger *merger, char **words)
{
    for (; *words; words++)
        registry_add_member(merger->registry, merger->type,
                            (struct registry_member){.name = *words, .type = "VkBool32"});
    return true;
}

/* NAME, NAME[SIZE] for an array, or NAME[COUNT_MEMBER] for a pointer to a list. */
static bool read_property_members(struct merger *merger, char **words)
{
    if (!words[1] || !words[2])
        return false;
    for (char **name = words + 2; *name; name++) {
        struct registry_member member = {.name = *name, .type = words[0], .limit = words[1]};
        char *bracket = strchr(*name, '[');
        uint64_t size = 0;
        if (bracket) {
            *bracket++ = '\0';
            bracket[strcspn(bracket, "]")] = '\0';
            member.pointer = !text_to_unsigned(bracket, &size);
            member.length = member.pointer ? bracket : NULL;
            member.array_size = member.pointer ? 0 : size;
        }
        struct registry_member *known = registry_member(merger->type, member.name);
        if (known && merger->outdated)
            known->limit = member.limit;
        registry_add_member(merger->registry, merger->type, member);
    }
    return true;
}

static void open_type(struct merger *merger, const char *name, enum type_category category,
                      line_reader *read_indented)
{
    merger->type = registry_add_type(merger->registry, name, category);
    merger->read_indented = read_indented;
}

static void start_chained(struct registry *registry, struct registry_type *type,
                          uint32_t structure_type)
{
    type->structure_type = structure_type;
    registry_add_member(registry, type,
                        (struct registry_member){.name = "sType", .type = "uint32_t"});
    registry_add_member(registry, type,
                        (struct registry_member){.name = "pNext", .type = "void", .pointer = true});
}

static bool read_structure(struct merger *merger, char **words, enum structure_role role)
{
    struct registry *registry = merger->registry;
    uint64_t structure_type;
    if (!text_to_unsigned(words[1], &structure_type))
        return false;
    open_type(merger, words[0], CATEGORY_STRUCTURE,
              role == ROLE_FEATURES ? read_feature_members : read_property_members);
    struct registry_type *type = merger->type;
    providers_merge(registry->arena, &type->providers, merger->providers);
    if (type->member_count)
        return true;
    type->queried = true;
    type->role = role;
    start_chained(registry, type, structure_type);
    return true;
}

/* One that no device fills in by itself. It takes the place of an older registry's. */
static bool read_lone_structure(struct merger *merger, char **words)
{
    uint64_t structure_type = 0;
    if (words[1] && !text_to_unsigned(words[1], &structure_type))
        return false;
    open_type(merger, words[0], CATEGORY_STRUCTURE, read_property_members);
    struct registry_type *type = merger->type;
    providers_merge(merger->registry->arena, &type->providers, merger->providers);
    if (merger->outdated)
        type->member_count = 0;
    if (structure_type && !type->member_count)
        start_chained(merger->registry, type, structure_type);
    return true;
}

static bool read_features(struct merger *merger, char **words)
{
    return read_structure(merger, words, ROLE_FEATURES);
}

static bool read_properties(struct merger *merger, char **words)
{
    return read_structure(merger, words, ROLE_PROPERTIES);
}

static bool read_queue_family(struct merger *merger, char **words)
{
    return read_structure(merger, words, ROLE_QUEUE_FAMILY);
}

/* A number and its names. A name that is only an alias starts with "=". */
static bool read_value(struct merger *merger, char **words)
{
    struct registry_type *type = merger->type;
    uint64_t number;
    if (!words[1] || !text_to_unsigned(words[0], &number))
        return false;
    for (char **name = words + 1; *name; name++) {
        bool alias = **name == '=';
        const char *text = *name + alias;
        bool known = map_get_text(&type->value_names, text) != NULL;
        struct registry_value *value = registry_add_value(merger->registry, type, text);
        providers_merge(merger->registry->arena, &value->providers, merger->providers);
        if (!known) {
            value->value = number;
            value->standing = alias ? STANDING_ALIAS : STANDING_NEWEST;
        }
    }
    return true;
}

static bool read_enum(struct merger *merger, char **words)
{
    open_type(merger, words[0], strstr(words[0], "Flags") ? CATEGORY_FLAGS : CATEGORY_ENUM,
              read_value);
    return true;
}

static bool read_forget(struct merger *merger, char **words)
{
    struct registry_type *type = registry_type(merger->registry, words[0]);
    if (type && merger->outdated) {
        type->value_count = 0;
        type->value_names = (struct map){.arena = merger->registry->arena};
    }
    return true;
}

static bool read_released(struct merger *merger, char **words)
{
    for (; *words; words++) {
        const char *name = arena_printf(merger->registry->arena, "VkPhysicalDevice%s", *words);
        struct registry_type *type = registry_type(merger->registry, name);
        if (type && !type->release) {
            type->release = merger->release;
            type->released_name = name;
        }
    }
    return true;
}

static bool read_release(struct merger *merger, char **words)
{
    merger->read_indented = read_released;
    return registry_parse_version(words[0], &merger->release);
}

/* A line is a keyword, the names that the rule's kind has, and then what each rule ends with. */
static bool read_video_rule(struct merger *merger, char **words)
{
    static const char *const kinds[] = {
        [VIDEO_RULE_PROFILE] = "profile",    [VIDEO_RULE_CAPABILITIES] = "capabilities",
        [VIDEO_RULE_QUALITY] = "quality",    [VIDEO_RULE_FORMAT] = "format",
        [VIDEO_RULE_FORMAT_NEEDS] = "needs",
    };
    struct named_video_rule rule = {0};
    while (rule.kind < COUNT_OF(kinds) && strcmp(kinds[rule.kind], *words) != 0)
        rule.kind++;
    bool has_member = rule.kind == VIDEO_RULE_PROFILE || rule.kind == VIDEO_RULE_FORMAT_NEEDS;
    if (rule.kind == COUNT_OF(kinds) || !*++words || (has_member && (!words[1] || !words[2])))
        return false;
    if (rule.kind == VIDEO_RULE_FORMAT) {
        rule.usage = merger->usage = *words++;
        registry_add_video_rule(merger->registry, merger->codec, rule);
    } else if (has_member) {
        rule.usage = rule.kind == VIDEO_RULE_FORMAT_NEEDS ? merger->usage : NULL;
        rule.structure = *words++;
        rule.member = *words++;
    }
    for (; *words; words++) {
        *(has_member ? &rule.value : &rule.structure) = *words;
        registry_add_video_rule(merger->registry, merger->codec, rule);
    }
    return true;
}

static bool read_video(struct merger *merger, char **words)
{
    merger->codec = registry_add_codec(merger->registry, words[0], words[1]);
    merger->read_indented = read_video_rule;
    return true;
}

static bool read_enables(struct merger *merger, char **words)
{
    for (; *words && merger->spirv; words++)
        spirv_table_enable(merger->registry, merger->spirv, *words);
    return true;
}

static bool read_spirv(struct merger *merger, char **words)
{
    struct catalog_spirv *entry = spirv_table_add(merger->registry, words[0]);
    uint64_t number = 0;
    if (words[1] && !text_to_unsigned(words[1], &number))
        return false;
    entry->number = number;
    if (merger->outdated)
        entry->enable_count = 0;
    merger->spirv = entry->enable_count ? NULL : entry;
    merger->read_indented = read_enables;
    return true;
}

static const struct {
    const char *keyword;
    size_t least_words;
    line_reader *read;
} keywords[] = {
    {"registry", 2, read_registry_version},
    {"completes", 2, read_completes},
    {"extension", 1, read_extension},
    {"from", 1, read_from},
    {"rename", 2, read_rename},
    {"also", 1, read_also},
    {"correct", 1, read_correct},
    {"same", 3, read_same},
    {"counted", 3, read_counted},
    {"features", 2, read_features},
    {"properties", 2, read_properties},
    {"queue-family", 2, read_queue_family},
    {"structure", 1, read_lone_structure},
    {"enum", 1, read_enum},
    {"forget", 1, read_forget},
    {"release", 1, read_release},
    {"video", 1, read_video},
    {"spirv", 1, read_spirv},
};

static bool read_line(struct merger *merger, char *line)
{
    bool indented = *line == ' ';
    char *words[WORD_LIMIT + 1] = {0};
    size_t count = 0;
    line[strcspn(line, "#")] = '\0';
    for (char *word = strsep(&line, " "); word; word = strsep(&line, " ")) {
        if (*word && count == WORD_LIMIT)
            return false;
        if (*word)
            words[count++] = word;
    }
    if (!count)
        return true;
    if (indented)
        return merger->read_indented && merger->read_indented(merger, words);
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (strcmp(words[0], keywords[i].keyword) == 0)
            return count > keywords[i].least_words && keywords[i].read(merger, words + 1);
    return false;
}

bool supplement_merge(struct registry *registry, gpucap_error *error)
{
    struct merger merger = {.registry = registry};
    for (const struct supplement_file *file = supplement_files; file->name; file++) {
        char *rest = arena_text(registry->arena, file->text);
        for (unsigned line = 1; rest; line++)
            if (!read_line(&merger, strsep(&rest, "\r\n")))
                return error_invalid(error, "line %u of the supplement's %s is malformed", line,
                                     file->name);
    }
    return true;
}
