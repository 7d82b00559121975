#include "client/profile/block_writer.h"

#include <string.h>

#include "client/base/text.h"
#include "client/profile/block.h"
#include "client/snapshot/identity.h"
#include "client/snapshot/member.h"

struct output {
    struct json_writer *writer;
    const struct catalog *catalog;
    const PbCapabilitySet *set;
    const PbIdentity *identity;
    uint32_t api_version;
};

static void open_member(struct json_writer *writer, const char *key, char bracket)
{
    json_put_key(writer, key);
    json_open(writer, bracket);
}

static void write_text(struct json_writer *writer, const char *key, const char *text)
{
    json_put_key(writer, key);
    json_put_text(writer, text);
}

static void write_number(struct json_writer *writer, const char *key, uint64_t number)
{
    json_put_key(writer, key);
    json_put_unsigned(writer, number);
}

static void write_members(const struct output *output, const PbStructure *structure)
{
    for (size_t i = 0; structure && i < structure->n_members; i++) {
        const PbMember *member = structure->members[i];
        if (member->per_device && output->identity)
            member = identity_restore(output->writer->out->arena, output->identity, member);
        if (!member->per_device) {
            json_put_key(output->writer, member->name);
            member_write_json(output->writer, output->catalog, member);
        }
    }
}

static void write_structure(const struct output *output, const char *key,
                            const PbStructure *structure)
{
    if (!structure)
        return;
    open_member(output->writer, key, '{');
    write_members(output, structure);
    json_close(output->writer, '}');
}

/* Whether the device has `known` from an extension whose tag, such as EXT, ends `name`. */
static bool is_provided_as(const struct output *output, const struct catalog_structure *known,
                           const char *name)
{
    for (size_t i = 0; i < known->provider_count; i++) {
        const char *extension = known->providers[i].extension;
        if (!extension || !block_lists_extension(output->set, extension))
            continue;
        const char *tag = extension + strlen("VK_");
        if (text_ends_with(name, arena_copy(output->writer->out->arena, tag, strcspn(tag, "_"))))
            return true;
    }
    return false;
}

static bool has_no_extension(const void *context, const char *name)
{
    (void)context, (void)name;
    return false;
}

/* A structure goes by the name under which the device has it, as in vulkaninfo,
 * since a reader as old as the driver knows no later one. */
static void write_extending(const struct output *output, const PbStructure *structure)
{
    const struct catalog_structure *known = catalog_structure(output->catalog, structure->name);
    const char *name = structure->name;
    bool settled = !known || strcmp(known->name, name) != 0 ||
                   is_provided_as(output, known, name) ||
                   catalog_provided(known->providers, known->provider_count, output->api_version,
                                    has_no_extension, NULL);
    for (size_t i = 0; !settled && i < known->alias_count; i++) {
        /* An alias may also be an older spelling, which is not wanted. */
        settled = is_provided_as(output, known, known->aliases[i]) &&
                  strncmp(known->aliases[i], name, strlen(name) - strlen("KHR")) == 0;
        name = settled ? known->aliases[i] : name;
    }
    write_structure(output, name, structure);
}

static void write_properties(const struct output *output)
{
    PbStructure *const *all = output->set->properties;
    size_t count = output->set->n_properties;
    const PbStructure *core = structure_find(all, count, "VkPhysicalDeviceProperties");
    const PbStructure *limits = structure_find(all, count, "VkPhysicalDeviceLimits");
    const PbStructure *sparse = structure_find(all, count, "VkPhysicalDeviceSparseProperties");
    open_member(output->writer, "properties", '{');
    open_member(output->writer, "VkPhysicalDeviceProperties", '{');
    write_members(output, core);
    write_structure(output, "limits", limits);
    write_structure(output, "sparseProperties", sparse);
    json_close(output->writer, '}');
    for (size_t i = 0; i < count; i++)
        if (all[i] != core && all[i] != limits && all[i] != sparse)
            write_extending(output, all[i]);
    json_close(output->writer, '}');
}

bool block_lists_extension(const void *set, const char *name)
{
    const PbCapabilitySet *message = set;
    for (size_t i = 0; i < message->n_extensions; i++)
        if (strcmp(message->extensions[i]->name, name) == 0)
            return true;
    return false;
}

static void write_format_features(const struct output *output, const char *structure,
                                  const char *type, const uint64_t features[FORMAT_TILING_COUNT])
{
    open_member(output->writer, structure, '{');
    for (size_t i = 0; i < FORMAT_TILING_COUNT; i++) {
        json_put_key(output->writer, format_tilings[i].member);
        item_write_json(output->writer, PB_VALUE_TYPE_FLAGS, catalog_enum(output->catalog, type),
                        features[i]);
    }
    json_close(output->writer, '}');
}

static void write_format(const struct output *output, const PbFormat *format, bool wide)
{
    const uint64_t low = 0x7fffffff;
    const uint64_t features[] = {format->linear, format->optimal, format->buffer};
    const PbLegacyFormatFeatures *old = format->legacy;
    const uint64_t legacy[] = {old ? old->linear : features[0] & low,
                               old ? old->optimal : features[1] & low,
                               old ? old->buffer : features[2] & low};
    const char *name = catalog_enum_name(catalog_enum(output->catalog, "VkFormat"), format->format);
    open_member(output->writer,
                name ? name : arena_printf(output->writer->out->arena, "%u", format->format), '{');
    write_format_features(output, "VkFormatProperties", "VkFormatFeatureFlags", legacy);
    if (wide)
        write_format_features(output, "VkFormatProperties3", "VkFormatFeatureFlags2", features);
    if (output->identity &&
        block_lists_extension(output->set, "VK_EXT_multisampled_render_to_single_sampled")) {
        open_member(output->writer, "VkSubpassResolvePerformanceQueryEXT", '{');
        json_put_key(output->writer, "optimal");
        json_put_bool(output->writer, format->subpass_resolve_optimal);
        json_close(output->writer, '}');
    }
    json_close(output->writer, '}');
}

static void write_queue_family(const struct output *output, const PbQueueFamily *family)
{
    static const char *const axes[] = {"width", "height", "depth"};
    struct json_writer *writer = output->writer;
    json_open(writer, '{');
    open_member(writer, "VkQueueFamilyProperties", '{');
    json_put_key(writer, "queueFlags");
    item_write_json(writer, PB_VALUE_TYPE_FLAGS, catalog_enum(output->catalog, "VkQueueFlags"),
                    family->flags);
    write_number(writer, "queueCount", family->count);
    write_number(writer, "timestampValidBits", family->timestamp_valid_bits);
    if (family->n_transfer_granularity == 3) {
        open_member(writer, "minImageTransferGranularity", '{');
        for (size_t i = 0; i < 3; i++)
            write_number(writer, axes[i], family->transfer_granularity[i]);
        json_close(writer, '}');
    }
    json_close(writer, '}');
    for (size_t i = 0; i < family->n_properties; i++)
        write_extending(output, family->properties[i]);
    json_close(writer, '}');
}

static void write_structures(const struct output *output, PbStructure *const *structures,
                             size_t count)
{
    json_open(output->writer, '{');
    for (size_t i = 0; i < count; i++)
        write_structure(output, structures[i]->name, structures[i]);
    json_close(output->writer, '}');
}

/* The format has no place for quality levels. */
static void write_video_profile(const struct output *output, const PbVideoProfile *profile)
{
    struct json_writer *writer = output->writer;
    json_open(writer, '{');
    json_put_key(writer, "profile");
    write_structures(output, profile->profile, profile->n_profile);
    json_put_key(writer, "capabilities");
    write_structures(output, profile->capabilities, profile->n_capabilities);
    open_member(writer, "formats", '[');
    for (size_t i = 0; i < profile->n_formats; i++)
        write_structures(output, profile->formats[i]->properties,
                         profile->formats[i]->n_properties);
    json_close(writer, ']');
    json_close(writer, '}');
}

static bool recorded(const PbCapabilitySet *set, PbPart part)
{
    for (size_t i = 0; i < set->n_recorded; i++)
        if (set->recorded[i] == part)
            return true;
    return false;
}

void block_write(struct json_writer *writer, const struct catalog *catalog,
                 const PbCapabilitySet *set, uint32_t api_version, const PbIdentity *identity)
{
    struct output output = {writer, catalog, set, identity, api_version};
    json_open(writer, '{');
    if (recorded(set, PB_PART_EXTENSIONS)) {
        open_member(writer, "extensions", '{');
        for (size_t i = 0; i < set->n_extensions; i++)
            write_number(writer, set->extensions[i]->name, set->extensions[i]->revision);
        json_close(writer, '}');
    }
    open_member(writer, "features", '{');
    for (size_t i = 0; i < set->n_features; i++)
        write_extending(&output, set->features[i]);
    json_close(writer, '}');
    write_properties(&output);
    if (recorded(set, PB_PART_FORMATS)) {
        open_member(writer, "formats", '{');
        for (size_t i = 0; i < set->n_formats; i++)
            write_format(&output, set->formats[i], recorded(set, PB_PART_FORMAT_FLAGS2));
        json_close(writer, '}');
    }
    if (recorded(set, PB_PART_QUEUES)) {
        open_member(writer, "queueFamiliesProperties", '[');
        for (size_t i = 0; i < set->n_queue_families; i++)
            write_queue_family(&output, set->queue_families[i]);
        json_close(writer, ']');
    }
    if (set->n_video_profiles) {
        open_member(writer, "videoProfiles", '[');
        for (size_t i = 0; i < set->n_video_profiles; i++)
            write_video_profile(&output, set->video_profiles[i]);
        json_close(writer, ']');
    }
    json_close(writer, '}');
}

void block_open_document(struct json_writer *writer)
{
    json_open(writer, '{');
    write_text(writer, "$schema", "https://schema.khronos.org/vulkan/profiles-0.8-latest.json");
}

void block_write_profile(struct json_writer *writer, const struct profile_heading *heading)
{
    uint32_t version = heading->api_version;
    open_member(writer, heading->name, '{');
    write_number(writer, "version", 1);
    write_text(writer, "api-version",
               arena_printf(writer->out->arena, "%u.%u.%u", version >> 22 & 0x7f,
                            version >> 12 & 0x3ff, version & 0xfff));
    write_text(writer, "label", heading->label);
    write_text(writer, "description", heading->description);
    open_member(writer, "capabilities", '[');
    json_put_text(writer, heading->block);
    json_close(writer, ']');
    json_close(writer, '}');
}
