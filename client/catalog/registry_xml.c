#include "client/catalog/registry_xml.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/text.h"
#include "client/catalog/depends.h"
#include "client/catalog/registry_video.h"
#include "client/catalog/spirv_table.h"
#include "client/catalog/xml_tree.h"

enum {
    EXTENSION_VALUE_BASE = 1000000000,
    EXTENSION_VALUE_BLOCK = 1000,
    ARRAY_SIZE_LIMIT = 65536,
    PATCH_LIMIT = 4095,
    ALIAS_PASSES = 3
};

struct reader {
    struct registry *registry;
    struct map constants; /* to their <enum> */
};

/* A structure is queried if it is one of these, or extends one. */
static const struct {
    const char *name;
    enum structure_role role;
    bool extended;
} roots[] = {
    {"VkPhysicalDeviceProperties", ROLE_PROPERTIES, false},
    {"VkPhysicalDeviceLimits", ROLE_PROPERTIES, false},
    {"VkPhysicalDeviceSparseProperties", ROLE_PROPERTIES, false},
    {"VkPhysicalDeviceProperties2", ROLE_PROPERTIES, true},
    {"VkPhysicalDeviceFeatures", ROLE_FEATURES, false},
    {"VkPhysicalDeviceFeatures2", ROLE_FEATURES, true},
    {"VkQueueFamilyProperties", ROLE_QUEUE_FAMILY, false},
    {"VkQueueFamilyProperties2", ROLE_QUEUE_FAMILY, true},
};

static bool list_has(const char *list, const char *word)
{
    while (list && *list) {
        size_t length = strcspn(list, ",");
        if (length == strlen(word) && memcmp(list, word, length) == 0)
            return true;
        list += length + (list[length] == ',');
    }
    return false;
}

static bool for_vulkan(const struct xml_element *element)
{
    const char *api = xml_attribute(element, "api");
    return !api || list_has(api, "vulkan");
}

/* From the attribute or the child. NULL if it has none, or is of another API. */
static const char *name_of(const struct xml_element *element)
{
    const char *name = xml_attribute(element, "name");
    if (!name)
        name = xml_child_text(element, "name");
    return for_vulkan(element) && registry_is_name(name) ? name : NULL;
}

static bool number_attribute(const struct xml_element *element, const char *name, uint64_t *number)
{
    const char *text = xml_attribute(element, name);
    return text && text_to_unsigned(text, number);
}

static void read_tags(struct reader *reader, const struct xml_element *tags)
{
    XML_FOR_EACH (tag, tags, "tag") {
        const char *name = name_of(tag);
        if (name)
            map_put_text(&reader->registry->tags, name, (void *)name);
    }
}

static void read_constants(struct reader *reader, const struct xml_element *block)
{
    if (!xml_attribute_is(block, "name", "API Constants"))
        return;
    XML_FOR_EACH (constant, block, "enum") {
        if (name_of(constant))
            map_put_text(&reader->constants, name_of(constant), (void *)constant);
    }
}

/* Of "[3]" or "[<enum>VK_UUID_SIZE</enum>]". 0 if it is anything else. */
static uint32_t array_size(struct reader *reader, const struct xml_element *member)
{
    const char *open = strchr(member->text, '[');
    const char *name = xml_child_text(member, "enum");
    uint64_t size = 0;
    if (strchr(open + 1, '['))
        return 0;
    if (name) {
        const struct xml_element *constant = map_get_text(&reader->constants, name);
        if (constant && xml_attribute(constant, "alias"))
            constant = map_get_text(&reader->constants, xml_attribute(constant, "alias"));
        if (!constant || !number_attribute(constant, "value", &size))
            return 0;
    } else if (!text_to_unsigned(
                   arena_copy(reader->registry->arena, open + 1, strcspn(open + 1, "]")), &size)) {
        return 0;
    }
    return size <= ARRAY_SIZE_LIMIT ? size : 0;
}

static void read_member(struct reader *reader, struct registry_type *type,
                        const struct xml_element *element)
{
    struct registry_member member = {
        .name = name_of(element),
        .type = xml_child_text(element, "type"),
        .limit = xml_attribute(element, "limittype"),
        .length = xml_attribute(element, "len"),
        .pointer = strchr(element->text, '*') != NULL,
    };
    bool array = strchr(element->text, '[') != NULL;
    bool bit_field = strchr(element->text, ':') != NULL;
    if (array)
        member.array_size = array_size(reader, element);
    if (!member.name || !registry_is_name(member.type) || bit_field ||
        (array && !member.array_size) || registry_member(type, member.name)) {
        type->opaque = true;
        return;
    }
    if (strcmp(member.name, "sType") == 0)
        type->structure_type_name = xml_attribute(element, "values");
    registry_add_member(reader->registry, type, member);
}

static void read_structure(struct reader *reader, const char *name,
                           const struct xml_element *element)
{
    struct registry_type *type = registry_add_type(reader->registry, name, CATEGORY_STRUCTURE);
    const char *extends = xml_attribute(element, "structextends");
    type->extends = extends;
    for (size_t i = 0; i < COUNT_OF(roots); i++) {
        if (roots[i].extended ? list_has(extends, roots[i].name) : !strcmp(name, roots[i].name)) {
            type->queried = true;
            type->role = roots[i].role;
        }
    }
    XML_FOR_EACH (member, element, "member") {
        if (for_vulkan(member))
            read_member(reader, type, member);
    }
}

static void read_patch_version(struct reader *reader, const struct xml_element *define)
{
    const char *last_word = strrchr(define->text, ' ');
    uint64_t patch;
    if (last_word && text_to_unsigned(last_word + 1, &patch) && patch <= PATCH_LIMIT)
        reader->registry->version = patch;
}

static void read_types(struct reader *reader, const struct xml_element *types)
{
    struct registry *registry = reader->registry;
    XML_FOR_EACH (element, types, "type") {
        const char *name = name_of(element);
        if (!name || xml_attribute(element, "alias") || registry_type(registry, name))
            continue;
        if (xml_attribute_is(element, "category", "struct")) {
            read_structure(reader, name, element);
        } else if (xml_attribute_is(element, "category", "bitmask")) {
            struct registry_type *type = registry_add_type(registry, name, CATEGORY_FLAGS);
            const char *base = xml_child_text(element, "type");
            if (base && strcmp(base, "VkFlags64") == 0)
                type->size = type->alignment = sizeof(uint64_t);
        } else if (xml_attribute_is(element, "category", "enum") && !strstr(name, "FlagBits")) {
            registry_add_type(registry, name, CATEGORY_ENUM);
        } else if (strcmp(name, "VK_HEADER_VERSION") == 0) {
            read_patch_version(reader, element);
        }
    }
}

static void read_aliases(struct reader *reader, const struct xml_element *types)
{
    /* An alias may name an alias that stands after it. */
    for (int pass = 0; pass < ALIAS_PASSES; pass++) {
        XML_FOR_EACH (element, types, "type") {
            const char *target = xml_attribute(element, "alias");
            struct registry_type *type = target ? registry_type(reader->registry, target) : NULL;
            if (type && name_of(element) && !strstr(name_of(element), "FlagBits"))
                registry_add_alias(reader->registry, type, name_of(element));
        }
    }
}

/* A negative value is kept as the 32 bits that a driver would write. */
static bool enumerant_number(const struct xml_element *element, uint64_t extension_number,
                             uint64_t *number)
{
    const char *text = xml_attribute(element, "value");
    bool negative = xml_attribute_is(element, "dir", "-") || (text && *text == '-');
    uint64_t position;
    if (number_attribute(element, "bitpos", &position) && position < 64) {
        *number = UINT64_C(1) << position;
    } else if (number_attribute(element, "offset", &position)) {
        number_attribute(element, "extnumber", &extension_number);
        *number = EXTENSION_VALUE_BASE + (extension_number - 1) * EXTENSION_VALUE_BLOCK + position;
    } else if (!text || !text_to_unsigned(text + (*text == '-'), number)) {
        return false;
    }
    if (negative)
        *number = (uint32_t)(0 - *number);
    return true;
}

static void read_enumerant(struct reader *reader, struct registry_type *type,
                           const struct xml_element *element, uint64_t extension_number,
                           struct providers providers)
{
    const char *name = name_of(element);
    const char *alias_of = xml_attribute(element, "alias");
    uint64_t number = 0;
    if (!name || (!alias_of && !enumerant_number(element, extension_number, &number)))
        return;
    struct registry_value *value = registry_add_value(reader->registry, type, name);
    value->alias_of = alias_of;
    value->value = number;
    value->standing = alias_of ? STANDING_ALIAS : STANDING_DEFINED;
    providers_merge(reader->registry->arena, &value->providers, providers);
}

static void read_requirements(struct reader *reader, const struct xml_element *parent,
                              struct catalog_provider provider, uint64_t extension_number)
{
    static const char *const conditions[] = {"depends", "extension", "feature"};
    struct registry *registry = reader->registry;
    XML_FOR_EACH (require, parent, "require") {
        if (!for_vulkan(require))
            continue;
        struct providers providers = {&provider, 1};
        for (size_t i = 0; i < COUNT_OF(conditions); i++) {
            const char *condition = xml_attribute(require, conditions[i]);
            if (condition)
                providers = depends_apply(registry->arena, providers, condition);
        }
        XML_FOR_EACH (element, require, "type") {
            const char *name = name_of(element);
            struct registry_type *type = name ? registry_type(registry, name) : NULL;
            if (type)
                providers_merge(registry->arena, &type->providers, providers);
        }
        XML_FOR_EACH (element, require, "enum") {
            const char *extends = xml_attribute(element, "extends");
            struct registry_type *type = extends ? registry_type(registry, extends) : NULL;
            if (type)
                read_enumerant(reader, type, element, extension_number, providers);
        }
    }
}

static void read_version(struct reader *reader, const struct xml_element *feature)
{
    uint32_t version;
    if (!for_vulkan(feature) || !registry_parse_version(xml_attribute(feature, "number"), &version))
        return;
    if (version > reader->registry->api_version)
        reader->registry->api_version = version;
    read_requirements(reader, feature, (struct catalog_provider){.api_version = version}, 0);
}

static void read_extensions(struct reader *reader, const struct xml_element *extensions)
{
    XML_FOR_EACH (element, extensions, "extension") {
        const char *name = name_of(element);
        uint64_t number;
        if (!name || !list_has(xml_attribute(element, "supported"), "vulkan") ||
            !number_attribute(element, "number", &number))
            continue;
        struct catalog_extension *extension = registry_add_extension(reader->registry, name);
        extension->instance = xml_attribute_is(element, "type", "instance");
        const char *successor = xml_attribute(element, "promotedto");
        if (successor && text_starts_with(successor, "VK_VERSION_"))
            registry_parse_version(successor + strlen("VK_VERSION_"), &extension->promoted_to);
        read_requirements(reader, element, (struct catalog_provider){.extension = name}, number);
    }
}

/* The values that a type has from the start come with the type. */
static void read_base_values(struct reader *reader, const struct xml_element *block)
{
    const char *name = name_of(block);
    struct registry_type *type = name ? registry_type(reader->registry, name) : NULL;
    if (!type)
        return;
    XML_FOR_EACH (element, block, "enum")
        read_enumerant(reader, type, element, 0, type->providers);
}

static struct catalog_format describe_format(const struct xml_element *element)
{
    struct catalog_format format = {
        .compressed = xml_attribute(element, "compressed") != NULL,
        .ycbcr = xml_attribute(element, "chroma") != NULL,
    };
    XML_FOR_EACH (component, element, "component") {
        format.depth |= xml_attribute_is(component, "name", "D");
        format.stencil |= xml_attribute_is(component, "name", "S");
        format.integer |= xml_attribute_is(component, "numericFormat", "UINT") ||
                          xml_attribute_is(component, "numericFormat", "SINT");
    }
    XML_FOR_EACH (plane, element, "plane")
        format.plane_count++;
    if (!format.plane_count)
        format.plane_count = 1;
    format.color = !format.depth && !format.stencil;
    format.integer &= format.color;
    return format;
}

static void read_formats(struct reader *reader, const struct xml_element *formats)
{
    struct registry *registry = reader->registry;
    XML_FOR_EACH (element, formats, "format") {
        struct catalog_format format = describe_format(element);
        if (name_of(element))
            map_put_text(&registry->formats, name_of(element),
                         arena_copy(registry->arena, &format, sizeof format));
    }
}

static void read_spirv(struct reader *reader, const struct xml_element *section)
{
    spirv_table_read_xml(reader->registry, section);
}

static void read_video(struct reader *reader, const struct xml_element *section)
{
    registry_read_video_codecs(reader->registry, section);
}

/* In the order in which each needs the ones before it. */
static const struct {
    const char *element;
    void (*read)(struct reader *, const struct xml_element *);
} sections[] = {
    {"tags", read_tags},
    {"enums", read_constants},
    {"types", read_types},
    {"types", read_aliases},
    {"feature", read_version},
    {"extensions", read_extensions},
    {"enums", read_base_values},
    {"formats", read_formats},
    {"videocodecs", read_video},
    {"spirvextensions", read_spirv},
    {"spirvcapabilities", read_spirv},
};

static bool check_complete(const struct registry *registry, gpucap_error *error)
{
    for (size_t i = 0; i < COUNT_OF(roots); i++) {
        const struct registry_type *type = registry_type(registry, roots[i].name);
        if (!roots[i].extended && (!type || !type->member_count || !type->providers.count))
            return error_invalid(error, "it does not provide %s", roots[i].name);
    }
    if (!registry_type(registry, "VkPhysicalDeviceLimits")->members[0].limit)
        return error_invalid(error, "it is too old to say how limits compare");
    return true;
}

struct registry *registry_read_xml(struct arena *arena, const char *text, gpucap_error *error)
{
    static const char *const skipped[] = {"commands", "comment", "command", "sync", NULL};
    const struct xml_element *root = xml_parse(arena, text, skipped, error);
    if (!root)
        return NULL;
    struct reader reader = {.registry = registry_new(arena), .constants = {.arena = arena}};
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        XML_FOR_EACH (section, root, sections[i].element)
            sections[i].read(&reader, section);
    }
    reader.registry->version |= reader.registry->api_version;
    return check_complete(reader.registry, error) ? reader.registry : NULL;
}
