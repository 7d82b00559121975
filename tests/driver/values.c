#include "tests/driver/values.h"

#include <stdio.h>
#include <string.h>

#include "client/base/text.h"
#include "tests/driver/newer.h"
#include "tests/driver/settings.h"

/* Chained structures that are not in the catalog. */
static const struct {
    uint32_t type;
    struct catalog_provider provider;
} query_structures[] = {
    {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT,
     {.extension = "VK_EXT_memory_budget"}},
    {VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3, {.api_version = VK_API_VERSION_1_3}},
    {VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3, {.extension = "VK_KHR_format_feature_flags2"}},
    {VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT,
     {.extension = "VK_EXT_image_drm_format_modifier"}},
    {VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT,
     {.extension = "VK_EXT_image_drm_format_modifier", .api_version = VK_API_VERSION_1_3}},
    {VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT,
     {.extension = "VK_EXT_image_drm_format_modifier",
      .also_extension = "VK_KHR_format_feature_flags2"}},
    {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT,
     {.extension = "VK_EXT_image_drm_format_modifier"}},
    {VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_IMAGE_FORMAT_PROPERTIES,
     {.api_version = VK_API_VERSION_1_1}},
    {VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_IMAGE_FORMAT_PROPERTIES,
     {.extension = "VK_KHR_sampler_ycbcr_conversion"}},
    {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_VIEW_IMAGE_FORMAT_INFO_EXT,
     {.extension = "VK_EXT_filter_cubic"}},
    {VK_STRUCTURE_TYPE_FILTER_CUBIC_IMAGE_VIEW_IMAGE_FORMAT_PROPERTIES_EXT,
     {.extension = "VK_EXT_filter_cubic"}},
    {VK_STRUCTURE_TYPE_TEXTURE_LOD_GATHER_FORMAT_PROPERTIES_AMD,
     {.extension = "VK_AMD_texture_gather_bias_lod"}},
    {VK_STRUCTURE_TYPE_ANDROID_HARDWARE_BUFFER_USAGE_ANDROID,
     {.extension = "VK_ANDROID_external_memory_android_hardware_buffer"}},
    {VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, {.api_version = VK_API_VERSION_1_2}},
    {VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, {.extension = "VK_KHR_timeline_semaphore"}},
    {TYPE_LAYERED_API_LIST, {.extension = "VK_KHR_maintenance7"}},
};

const struct catalog_structure *structure_of_type(VkStructureType type)
{
    for (size_t i = 0; type && i < settings_catalog->structure_count; i++) {
        if (settings_catalog->structures[i].type == (uint32_t)type)
            return &settings_catalog->structures[i];
    }
    return NULL;
}

static bool provides(const struct gpu *gpu, const struct catalog_provider *providers, size_t count)
{
    return catalog_provided(providers, count, gpu->api_version, gpu_has_extension, gpu);
}

/* A structure that neither table knows gets the benefit of the doubt. */
static bool may_chain(const struct gpu *gpu, VkStructureType type)
{
    const struct catalog_structure *structure = structure_of_type(type);
    if (structure)
        return provides(gpu, structure->providers, structure->provider_count);

    bool known = false;
    for (size_t i = 0; i < COUNT_OF(query_structures); i++) {
        if (query_structures[i].type != (uint32_t)type)
            continue;
        if (provides(gpu, &query_structures[i].provider, 1))
            return true;
        known = true;
    }
    return !known;
}

void chain_check(const struct gpu *gpu, const void *chain)
{
    for (const VkBaseInStructure *link = chain; link; link = link->pNext) {
        if (may_chain(gpu, link->sType))
            continue;
        const struct catalog_enum *types = catalog_enum(settings_catalog, "VkStructureType");
        const struct catalog_structure *structure = structure_of_type(link->sType);
        const char *name = structure ? structure->name : catalog_enum_name(types, link->sType);
        report("violation", gpu, "chained %s (%d)", name ? name : "a structure", link->sType);
    }
}

void values_check(json_object *values)
{
    if (!values)
        return;
    json_object_object_foreach (values, name, value) {
        if (!value || !catalog_fact(settings_catalog, name))
            settings_refuse("'%s' is null, or not a member of any structure", name);
    }
}

static void write_item(const struct catalog_member *member, json_object *value, char *out)
{
    if (member->fact->type == PB_VALUE_TYPE_FLOAT) {
        float number = (float)json_object_get_double(value);
        memcpy(out, &number, sizeof(number));
        return;
    }
    /* The low bytes come first on every platform that gpucap supports. */
    uint64_t number = setting_value(value, member->fact->type_name);
    memcpy(out, &number, member->value_size);
}

static void write_items(const struct catalog_member *member, json_object *values, size_t count,
                        char *out)
{
    for (size_t i = 0; i < count; i++)
        write_item(member, json_object_array_get_idx(values, i), out + i * member->value_size);
}

static void write_list(const struct catalog_member *member, json_object *values, char *data)
{
    size_t width = member->fact->component_count ? member->fact->component_count : 1;
    uint32_t *length = (uint32_t *)(data + member->length_offset);
    char *items = *(char **)(data + member->offset);
    enumerate_count(json_length(values) / width, length, items);
    if (items)
        write_items(member, values, *length * width, items);
}

static void write_member(const struct catalog_member *member, json_object *value, char *data)
{
    const struct catalog_fact *fact = member->fact;
    char *out = data + member->offset;
    if (fact->type == PB_VALUE_TYPE_TEXT) {
        setting_text(value, out, fact->count);
    } else if (fact->type == PB_VALUE_TYPE_BYTES) {
        if (!text_unhex(json_object_get_string(value), (uint8_t *)out, fact->count))
            settings_refuse("%s takes %u bytes in hexadecimal", fact->name, fact->count);
    } else if (fact->count == 0) {
        write_list(member, value, data);
    } else if (fact->count == 1) {
        write_item(member, value, out);
    } else if (json_length(value) == fact->count) {
        write_items(member, value, fact->count, out);
    } else {
        settings_refuse("%s takes %u values", fact->name, fact->count);
    }
}

/* "Structure.member" reaches that structure alone, a bare name every one that has the fact. */
static json_object *chosen_value(json_object *values, const struct catalog_structure *structure,
                                 const struct catalog_member *member)
{
    char qualified[256];
    snprintf(qualified, sizeof(qualified), "%s.%s", structure->name, member->name);
    json_object *value = setting(values, qualified);
    for (size_t i = 0; !value && i < structure->alias_count; i++) {
        snprintf(qualified, sizeof(qualified), "%s.%s", structure->aliases[i], member->name);
        value = setting(values, qualified);
    }
    if (value)
        return value;
    json_object_object_foreach (values, name, candidate) {
        if (!strchr(name, '.') && catalog_fact(settings_catalog, name) == member->fact)
            return candidate;
    }
    return structure->role == ROLE_QUEUE_FAMILY ? setting(values, member->name) : NULL;
}

static void write_structure(json_object *values, const struct catalog_structure *structure,
                            void *data)
{
    for (size_t i = 0; values && structure && i < structure->member_count; i++) {
        json_object *value = chosen_value(values, structure, &structure->members[i]);
        if (value)
            write_member(&structure->members[i], value, data);
    }
}

void values_write_by_member(json_object *values, const struct catalog_structure *structure,
                            void *data)
{
    for (size_t i = 0; i < structure->member_count; i++) {
        const struct catalog_member *member = &structure->members[i];
        char qualified[256];
        snprintf(qualified, sizeof(qualified), "%s.%s", structure->name, member->name);
        json_object *value = setting(values, setting(values, qualified) ? qualified : member->name);
        if (value)
            write_member(member, value, data);
    }
}

void values_write(json_object *values, const char *structure, void *data)
{
    write_structure(values, catalog_structure(settings_catalog, structure), data);
}

void values_write_properties(json_object *values, VkPhysicalDeviceProperties *properties)
{
    values_write(values, "VkPhysicalDeviceProperties", properties);
    values_write(values, "VkPhysicalDeviceLimits", &properties->limits);
    values_write(values, "VkPhysicalDeviceSparseProperties", &properties->sparseProperties);
}

static void write_raw(json_object *patches, VkBaseOutStructure *link)
{
    for (size_t i = 0; i < json_length(patches); i++) {
        json_object *patch = json_object_array_get_idx(patches, i);
        if (setting_number(patch, "type") != (uint64_t)link->sType)
            continue;
        const char *hex = json_member_text(patch, "hex");
        uint8_t *out = (uint8_t *)link + setting_number(patch, "offset");
        if (!hex || !text_unhex(hex, out, strlen(hex) / 2))
            settings_refuse("a raw patch needs its bytes in 'hex'");
    }
}

void values_write_chain(const struct gpu *gpu, json_object *values, void *chain)
{
    chain_check(gpu, chain);
    for (VkBaseOutStructure *link = chain; link; link = link->pNext) {
        if (values)
            write_structure(values, structure_of_type(link->sType), link);
        write_raw(setting(gpu->settings, "raw"), link);
    }
}
