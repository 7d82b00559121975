#include "client/profile/block.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/pasted.h"
#include "client/base/text.h"

const struct format_tiling format_tilings[FORMAT_TILING_COUNT] = {
    {"linearTilingFeatures", "linear"},
    {"optimalTilingFeatures", "optimal"},
    {"bufferFeatures", "buffer"},
};

/* Members that are themselves structures of the catalog. */
static const struct {
    const char *outer, *member, *inner;
} nested[] = {
    {"VkPhysicalDeviceProperties", "limits", "VkPhysicalDeviceLimits"},
    {"VkPhysicalDeviceProperties", "sparseProperties", "VkPhysicalDeviceSparseProperties"},
    {"VkPhysicalDeviceProperties2", "properties", "VkPhysicalDeviceProperties"},
    {"VkPhysicalDeviceProperties2KHR", "properties", "VkPhysicalDeviceProperties"},
    {"VkPhysicalDeviceFeatures2", "features", "VkPhysicalDeviceFeatures"},
    {"VkPhysicalDeviceFeatures2KHR", "features", "VkPhysicalDeviceFeatures"},
};

static const char *inner_structure(const char *outer, const char *member)
{
    for (size_t i = 0; i < COUNT_OF(nested); i++)
        if (!strcasecmp(nested[i].outer, outer) &&
            (!strcasecmp(nested[i].member, member) || !strcasecmp(nested[i].inner, member)))
            return nested[i].inner;
    return NULL;
}

const char *block_name_of(struct arena *arena, const char *key)
{
    for (const char *at = key; *at; at++)
        if (*at & 0x80 || *at == ' ' || *at == '\t')
            return pasted_strip(arena, key);
    return key;
}

/* PHP, behind vulkan.gpuinfo.org, writes an empty object as []. */
static bool is_empty_list(json_object *json)
{
    return json_object_is_type(json, json_type_array) && !json_length(json);
}

/* Where a block writes the members of the fact's structure. */
static const char *home_of(struct arena *arena, const struct catalog_fact *fact)
{
    for (size_t i = 0; i < 2; i++)
        if (strcmp(nested[i].inner, fact->structure) == 0)
            return arena_printf(arena, "properties.%s.%s", nested[i].outer, nested[i].member);
    return arena_printf(arena, "%s.%s", fact->feature ? "features" : "properties", fact->structure);
}

bool block_pass_over(const struct block_walk *walk, const gpucap_error *error)
{
    if (error->code == GPUCAP_ERROR_LIMIT)
        return false;
    warnings_add(walk->mistakes, "%s", error->message);
    return true;
}

/* Another fact that a structure calls `name`, or NULL. */
static const struct catalog_fact *namesake(const struct catalog *catalog,
                                           const struct catalog_fact *fact, const char *name)
{
    for (size_t i = 0; i < catalog->fact_count; i++)
        if (&catalog->facts[i] != fact && (*catalog->facts[i].member | 0x20) == (*name | 0x20) &&
            strcasecmp(catalog->facts[i].member, name) == 0)
            return &catalog->facts[i];
    return NULL;
}

/* `complaint` says what is wrong with the place where `name` stands. */
static bool visit_stray(const struct block_walk *walk, const struct catalog_fact *fact,
                        const char *name, json_object *value, const char *complaint,
                        gpucap_error *error)
{
    const char *home = home_of(walk->arena, fact);
    const struct catalog_fact *other = namesake(walk->catalog, fact, name);
    if (other)
        return error_invalid(error, "%s %s; it belongs in %s or in %s, which differ", name,
                             complaint, home, home_of(walk->arena, other));
    const struct catalog_structure *structure = catalog_structure(walk->catalog, fact->structure);
    struct block_member member = {fact->feature,
                                  fact->structure,
                                  fact->member,
                                  structure,
                                  catalog_member(structure, fact->member),
                                  value};
    if (walk->in_family || !member.member)
        return error_invalid(error, "%s %s; it belongs in %s", name, complaint, home);
    warnings_add(walk->warnings, "%s %s; it belongs in %s, and is taken as that", name, complaint,
                 home);
    return walk->visit(walk->context, &member, error);
}

static bool visit_member(const struct block_walk *walk, const struct block_member *member,
                         gpucap_error *error)
{
    const struct catalog_fact *stray =
        member->structure && !member->member ? catalog_fact(walk->catalog, member->name) : NULL;
    if (!stray)
        return walk->visit(walk->context, member, error);
    return visit_stray(walk, stray, member->name, member->value,
                       arena_printf(walk->arena, "is not a member of %s", member->structure_name),
                       error);
}

bool block_walk_structure(const struct block_walk *walk, const char *name, json_object *members,
                          bool feature, gpucap_error *error)
{
    const struct catalog_fact *stray = catalog_fact(walk->catalog, name);
    if (stray)
        return visit_stray(walk, stray, name, members, "is a member, not a structure", error) ||
               block_pass_over(walk, error);
    if (!members || is_empty_list(members))
        return true;
    if (!json_object_is_type(members, json_type_object)) {
        error_invalid(error, "%s must be an object of members", name);
        return block_pass_over(walk, error);
    }
    const struct catalog_structure *structure = catalog_structure(walk->catalog, name);
    json_object_object_foreach (members, written, value) {
        const char *key = block_name_of(walk->arena, written);
        const char *inner = inner_structure(name, key);
        if (inner) {
            if (!block_walk_structure(walk, inner, value, feature, error))
                return false;
            continue;
        }
        struct block_member member = {
            .feature = structure ? structure->role == ROLE_FEATURES : feature,
            .structure_name = name,
            .name = key,
            .structure = structure,
            .member = structure ? catalog_member(structure, key) : NULL,
            .value = value,
        };
        if (!visit_member(walk, &member, error) && !block_pass_over(walk, error))
            return false;
    }
    return true;
}

bool block_section(json_object *block, const char *key, json_type type, json_object **section,
                   gpucap_error *error)
{
    *section = json_object_object_get(block, key);
    if (type == json_type_object && is_empty_list(*section))
        *section = NULL;
    return !*section || json_object_is_type(*section, type) ||
           error_invalid(error, "'%s' must be an %s", key, json_type_to_name(type));
}

json_object *block_walk_section(const struct block_walk *walk, json_object *block, const char *key,
                                json_type type)
{
    json_object *section;
    gpucap_error error;
    if (block_section(block, key, type, &section, &error))
        return section;
    block_pass_over(walk, &error);
    return NULL;
}

static bool walk_members_of(const struct block_walk *walk, json_object *block, const char *key,
                            bool feature, gpucap_error *error)
{
    json_object *section = block_walk_section(walk, block, key, json_type_object);
    if (!section)
        return true;
    json_object_object_foreach (section, written, members) {
        const char *name = block_name_of(walk->arena, written);
        const struct catalog_structure *structure = catalog_structure(walk->catalog, name);
        if (structure && structure->role == ROLE_QUEUE_FAMILY) {
            error_invalid(error, "%s belongs in queueFamiliesProperties", name);
            if (!block_pass_over(walk, error))
                return false;
        } else if (!block_walk_structure(walk, name, members, feature, error)) {
            return false;
        }
    }
    return true;
}

bool block_walk_members(const struct block_walk *walk, json_object *block, gpucap_error *error)
{
    return walk_members_of(walk, block, "features", true, error) &&
           walk_members_of(walk, block, "properties", false, error);
}

static bool is_named(const char *structure, const char *name)
{
    const char *suffix = text_starts_with(structure, name) ? structure + strlen(name) : "?";
    return !*suffix || strcmp(suffix, "KHR") == 0;
}

static void unwrap(json_object **members, const char *key)
{
    json_object *inner = json_member(*members, key, json_type_object);
    if (inner)
        *members = inner;
}

int block_format_width(const char *structure, json_object **members)
{
    if (is_named(structure, "VkFormatProperties3"))
        return 64;
    if (!is_named(structure, "VkFormatProperties") && !is_named(structure, "VkFormatProperties2"))
        return 0;
    unwrap(members, "formatProperties");
    return 32;
}

bool block_is_queue_core(const char *structure, json_object **members)
{
    if (!is_named(structure, "VkQueueFamilyProperties") &&
        !is_named(structure, "VkQueueFamilyProperties2"))
        return false;
    unwrap(members, "queueFamilyProperties");
    return true;
}

bool block_api_version(json_object *text, uint32_t *version)
{
    static const unsigned long limits[] = {127, 1023, 4095};
    static const unsigned shifts[] = {22, 12, 0};
    const char *next = text ? json_object_get_string(text) : "";
    *version = 0;
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        char *end;
        unsigned long part = strtoul(next, &end, 10);
        if (end == next || part > limits[i])
            return false;
        *version |= (uint32_t)part << shifts[i];
        if (*end != '.')
            return i > 0 && !end[strspn(end, " ")];
        next = end + 1;
    }
    return false;
}
