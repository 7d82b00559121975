#include "client/snapshot/video.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/snapshot/gaps.h"
#include "client/snapshot/member.h"

enum {
    QUEUE_VIDEO_DECODE = 0x20,
    QUEUE_VIDEO_ENCODE = 0x40
};

bool video_check_size(const PbCapabilitySet *message, gpucap_error *error)
{
    bool fits = message->n_video_profiles <= VIDEO_ENTRY_LIMIT;
    for (size_t i = 0; fits && i < message->n_video_profiles; i++)
        fits = message->video_profiles[i]->n_formats <= VIDEO_FORMAT_LIMIT;
    return fits || error_set(error, GPUCAP_ERROR_LIMIT,
                             "a capability set passes the limit of %d video profiles with %d "
                             "formats each",
                             VIDEO_ENTRY_LIMIT, VIDEO_FORMAT_LIMIT);
}

bool video_lacks_extension(const struct capability_set *set, const char *name)
{
    return capability_set_recorded(set, PB_PART_EXTENSIONS) &&
           !capability_set_has_extension(set, name) && !gap_hides_extension(set, name);
}

bool video_is_known(const struct capability_set *set, const PbCapabilitySet *tables,
                    uint32_t operation)
{
    const struct video_codec *codec = catalog_video_codec(set->catalog, operation);
    return (tables && (tables->video_operations & operation)) ||
           video_lacks_extension(set, VIDEO_EXTENSION) ||
           (codec && video_lacks_extension(set, codec->extension));
}

bool video_item(PbStructure *const *structures, size_t count, const char *structure,
                const char *member, uint64_t *item)
{
    const PbMember *found = structure_member(structure_find(structures, count, structure), member);
    if (!found || !member_count(found))
        return false;
    *item = member_item(found, 0);
    return true;
}

uint64_t video_profile_item(const PbVideoProfile *profile, const char *member)
{
    uint64_t item = 0;
    video_item(profile->profile, profile->n_profile, VIDEO_PROFILE_HEAD, member, &item);
    return item;
}

gpucap_verdict video_has_queue(const PbCapabilitySet *tables, uint32_t operation, bool encodes)
{
    gpucap_verdict verdict = tables ? GPUCAP_NO : GPUCAP_UNKNOWN;
    for (size_t i = 0; tables && i < tables->n_queue_families; i++) {
        const PbQueueFamily *family = tables->queue_families[i];
        uint64_t operations;
        if (!(family->flags & (encodes ? QUEUE_VIDEO_ENCODE : QUEUE_VIDEO_DECODE)))
            continue;
        if (!video_item(family->properties, family->n_properties, "VkQueueFamilyVideoPropertiesKHR",
                        "videoCodecOperations", &operations))
            verdict = GPUCAP_UNKNOWN;
        else if ((operations & operation) && family->count)
            return GPUCAP_YES;
    }
    return verdict;
}

uint64_t *video_picture_formats(struct arena *arena, const struct video_codec *codec,
                                const PbVideoProfile *profile, size_t *count)
{
    const struct video_rule *pictures = video_first_rule(codec, VIDEO_RULE_FORMAT);
    uint64_t *formats = ARENA_ARRAY(arena, uint64_t, profile->n_formats);
    *count = 0;
    for (size_t i = 0; pictures && i < profile->n_formats; i++) {
        const PbVideoFormat *row = profile->formats[i];
        uint64_t usages = 0;
        uint64_t format;
        video_item(row->properties, row->n_properties, VIDEO_FORMAT_HEAD, "imageUsageFlags",
                   &usages);
        if (!((usages | row->usage) & pictures->usage) ||
            !video_item(row->properties, row->n_properties, VIDEO_FORMAT_HEAD, "format", &format))
            continue;
        size_t at = 0;
        while (at < *count && formats[at] != format)
            at++;
        formats[at] = format;
        *count += at == *count;
    }
    return formats;
}

char *video_call_text(struct arena *arena, const struct catalog *catalog,
                      const struct video_codec *codec, const uint64_t *parts, size_t count)
{
    const char *const types[] = {
        video_first_rule(codec, VIDEO_RULE_PROFILE)->member->fact->type_name, VIDEO_CHROMA_TYPE,
        VIDEO_DEPTH_TYPE};
    struct buffer text = {.arena = arena};
    buffer_printf(&text, "video.%s(%s", codec->encodes ? "encode" : "decode", codec->name);
    for (size_t i = 0; i < count && i < COUNT_OF(types); i++)
        buffer_printf(
            &text, ", %s",
            parts[i] == UINT64_MAX ? "*" : catalog_enum_text(arena, catalog, types[i], parts[i]));
    buffer_add_char(&text, ')');
    return buffer_text(&text);
}

bool video_name_profile(struct arena *arena, const struct catalog *catalog, PbVideoProfile *profile)
{
    profile->operation = (uint32_t)video_profile_item(profile, "videoCodecOperation");
    const struct video_codec *codec = catalog_video_codec(catalog, profile->operation);
    uint64_t parts[] = {0, video_profile_item(profile, "chromaSubsampling"),
                        video_profile_item(profile, "lumaBitDepth")};
    uint64_t chroma_depth = video_profile_item(profile, "chromaBitDepth");
    if (!codec || !parts[1] || !parts[2] || (!chroma_depth && parts[1] != VIDEO_MONOCHROME))
        return false;

    struct buffer variant = {.arena = arena};
    if (chroma_depth != parts[2] && parts[1] != VIDEO_MONOCHROME)
        buffer_printf(&variant, "chromaBitDepth=%s",
                      catalog_enum_text(arena, catalog, VIDEO_DEPTH_TYPE, chroma_depth));
    const struct video_rule *own = video_first_rule(codec, VIDEO_RULE_PROFILE);
    for (const struct video_rule *rule = own; rule < codec->rules + codec->rule_count; rule++) {
        if (!video_rule_starts_member(codec, rule))
            continue;
        const struct catalog_fact *fact = rule->member->fact;
        uint64_t item;
        if (!video_item(profile->profile, profile->n_profile, fact->structure, fact->member, &item))
            return false;
        if (rule == own) {
            parts[0] = item;
            continue;
        }
        buffer_printf(&variant, "%s%s=", variant.size ? " " : "", fact->member);
        item_format(catalog, fact->type, fact->type_name, item, &variant);
    }
    profile->name = video_call_text(arena, catalog, codec, parts, 3);
    profile->variant = buffer_text(&variant);
    return true;
}

char *video_profile_title(struct arena *arena, const PbVideoProfile *profile)
{
    return arena_printf(arena, *profile->variant ? "%s[%s]" : "%s%s", profile->name,
                        profile->variant);
}
