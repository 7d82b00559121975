/* Compares video profiles, which are paired by name. A difference that several
 * profiles of one codec share is listed once. */
#include <string.h>

#include "client/base/map.h"
#include "client/report/diff_parts.h"
#include "client/snapshot/member.h"
#include "client/snapshot/video.h"

struct video_differ {
    struct differ *differ;
    struct map listed;
    /* The profile at hand. */
    const PbVideoProfile *profile;
    const char *title;
};

/* NULL if it is like one that is listed already. */
static PbDifference *add(struct video_differ *self, const char *what, const char *before,
                         const char *after, PbEffect effect)
{
    struct arena *scratch = self->differ->scratch;
    const char *key = arena_printf(scratch, "%u %s %s>%s", self->profile->operation,
                                   *what ? what : self->profile->name, before, after);
    PbDifference *listed = map_get_text(&self->listed, key);
    if (listed) {
        listed->alike++;
        return NULL;
    }
    const char *name = arena_printf(scratch, "%s%s%s", self->title, *what ? "." : "", what);
    listed = differ_add(self->differ, PB_AREA_VIDEO, name, before, after, effect);
    map_put_text(&self->listed, key, listed);
    return listed;
}

static const char *item_text(struct video_differ *self, const PbMember *member, size_t index)
{
    struct buffer text = {.arena = self->differ->scratch};
    item_format(self->differ->after->catalog, member->type, member->type_name,
                member_item(member, index), &text);
    return buffer_text(&text);
}

static void compare_member(struct video_differ *self, const char *label, const PbMember *before,
                           const PbMember *after)
{
    size_t count = member_count(after);
    if (!before || before->type != after->type || member_count(before) != count)
        return;
    for (size_t i = 0; i < count; i++) {
        uint64_t earlier = member_item(before, i);
        uint64_t later = member_item(after, i);
        if (earlier == later)
            continue;
        const char *what = i < after->n_components ? arena_printf(self->differ->scratch, "%s.%s",
                                                                  label, after->components[i])
                                                   : label;
        PbDifference *difference =
            add(self, what, item_text(self, before, i), item_text(self, after, i),
                effect_of(after->type, after->comparison, earlier, later));
        if (difference && after->type == PB_VALUE_TYPE_FLAGS)
            difference->detail = differ_bits(self->differ, after->type_name, earlier, later);
    }
}

/* A structure on one side alone comes with an extension, which is a difference of its own. */
static void compare_structures(struct video_differ *self, const char *prefix,
                               PbStructure *const *before, size_t before_count,
                               PbStructure *const *after, size_t after_count)
{
    struct arena *scratch = self->differ->scratch;
    struct map bare = {.arena = scratch};
    for (size_t s = 0; s < after_count; s++) {
        const PbStructure *earlier = structure_find(before, before_count, after[s]->name);
        for (size_t m = 0; m < after[s]->n_members; m++) {
            PbMember *member = after[s]->members[m];
            bool taken = map_get_text(&bare, member->name);
            map_put_text(&bare, member->name, member);
            const char *label =
                arena_printf(scratch, "%s%s%s%s", prefix, taken ? after[s]->name : "",
                             taken ? "." : "", member->name);
            compare_member(self, label, structure_member(earlier, member->name), member);
        }
    }
}

static const char *format_part(struct video_differ *self, const PbVideoFormat *format,
                               const char *member, const char *type_name)
{
    uint64_t item = 0;
    video_item(format->properties, format->n_properties, VIDEO_FORMAT_HEAD, member, &item);
    return catalog_enum_text(self->differ->scratch, catalog_builtin(), type_name, item);
}

static bool tells_usage(const PbVideoProfile *profile)
{
    return !profile->n_formats || profile->formats[0]->usage;
}

/* The first format of each label, such as "format(R8_UNORM, OPTIMAL, VIDEO_DECODE_DST)". */
static struct map label_formats(struct video_differ *self, const PbVideoProfile *profile,
                                bool with_usage, const char ***labels, size_t *count)
{
    struct arena *scratch = self->differ->scratch;
    struct map formats = {.arena = scratch};
    for (size_t i = 0; i < profile->n_formats; i++) {
        PbVideoFormat *format = profile->formats[i];
        const char *usage =
            catalog_enum_text(scratch, catalog_builtin(), "VkImageUsageFlags", format->usage);
        const char *label = arena_printf(scratch, "format(%s, %s%s%s)",
                                         format_part(self, format, "format", "VkFormat"),
                                         format_part(self, format, "imageTiling", "VkImageTiling"),
                                         with_usage ? ", " : "", with_usage ? usage : "");
        if (map_get_text(&formats, label))
            continue;
        map_put_text(&formats, label, format);
        ARENA_APPEND(scratch, *labels, *count, label);
    }
    return formats;
}

static void compare_formats(struct video_differ *self, const PbVideoProfile *before,
                            const PbVideoProfile *after)
{
    bool with_usage = tells_usage(before) && tells_usage(after);
    const char **labels = NULL;
    size_t count = 0;
    struct map earlier = label_formats(self, before, with_usage, &labels, &count);
    size_t earlier_count = count;
    struct map later = label_formats(self, after, with_usage, &labels, &count);
    for (size_t i = 0; i < count; i++) {
        const PbVideoFormat *one = map_get_text(&earlier, labels[i]);
        const PbVideoFormat *other = map_get_text(&later, labels[i]);
        if (!other)
            add(self, labels[i], "supported", "", PB_EFFECT_WORSE);
        else if (!one)
            add(self, labels[i], "", "supported", PB_EFFECT_BETTER);
        else if (i < earlier_count)
            compare_structures(self, arena_printf(self->differ->scratch, "%s.", labels[i]),
                               one->properties, one->n_properties, other->properties,
                               other->n_properties);
    }
}

static void compare_profiles(struct video_differ *self, const PbVideoProfile *before,
                             const PbVideoProfile *after)
{
    compare_structures(self, "", before->capabilities, before->n_capabilities, after->capabilities,
                       after->n_capabilities);
    compare_formats(self, before, after);
    for (size_t i = 0; i < before->n_quality_levels && i < after->n_quality_levels; i++) {
        const PbVideoQualityLevel *one = before->quality_levels[i];
        const PbVideoQualityLevel *other = after->quality_levels[i];
        compare_structures(self, arena_printf(self->differ->scratch, "qualityLevel[%zu].", i),
                           one->properties, one->n_properties, other->properties,
                           other->n_properties);
    }
}

static struct map index_profiles(struct arena *scratch, const PbCapabilitySet *tables)
{
    struct map profiles = {.arena = scratch};
    for (size_t i = tables->n_video_profiles; i-- > 0;)
        map_put_text(&profiles, video_profile_title(scratch, tables->video_profiles[i]),
                     tables->video_profiles[i]);
    return profiles;
}

void diff_video(struct differ *differ)
{
    const struct capability_set *sets[] = {differ->before, differ->after};
    const PbCapabilitySet *tables[] = {differ->before_tables, differ->after_tables};
    struct map indexes[] = {index_profiles(differ->scratch, tables[0]),
                            index_profiles(differ->scratch, tables[1])};
    struct video_differ self = {.differ = differ, .listed = {.arena = differ->scratch}};
    size_t unknown = 0;
    for (int side = 0; side < 2; side++) {
        for (size_t i = 0; i < tables[side]->n_video_profiles; i++) {
            self.profile = tables[side]->video_profiles[i];
            self.title = video_profile_title(differ->scratch, self.profile);
            const PbVideoProfile *other = map_get_text(&indexes[!side], self.title);
            if (other && side == 0)
                compare_profiles(&self, self.profile, other);
            else if (other)
                continue;
            else if (!video_is_known(sets[!side], tables[!side], self.profile->operation))
                unknown++;
            else
                add(&self, "", side ? "" : "supported", side ? "supported" : "",
                    side ? PB_EFFECT_BETTER : PB_EFFECT_WORSE);
        }
    }
    differ_skip(differ, unknown, "video profile");
}
