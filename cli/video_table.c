#include "cli/video_table.h"

#include <string.h>

#include "cli/output.h"
#include "cli/table.h"
#include "client/snapshot/member.h"
#include "client/snapshot/video.h"

/* The first capability whose name starts with `name`; an extent is "4096x2304". */
static const char *capability_cell(struct arena *arena, const struct catalog *catalog,
                                   const PbVideoProfile *profile, const char *name)
{
    struct buffer text = {.arena = arena};
    for (size_t s = 0; s < profile->n_capabilities && !text.size; s++) {
        for (size_t m = 0; m < profile->capabilities[s]->n_members && !text.size; m++) {
            const PbMember *member = profile->capabilities[s]->members[m];
            for (size_t i = 0; text_starts_with(member->name, name) && i < member_count(member);
                 i++) {
                buffer_add_text(&text, i ? "x" : "");
                item_format(catalog, member->type, member->type_name, member_item(member, i),
                            &text);
            }
        }
    }
    return buffer_text(&text);
}

static const char *formats_cell(struct arena *arena, const struct catalog *catalog,
                                const struct video_codec *codec, const PbVideoProfile *profile)
{
    size_t count = 0;
    const uint64_t *formats = codec ? video_picture_formats(arena, codec, profile, &count) : NULL;
    char **names = ARENA_ARRAY(arena, char *, count);
    for (size_t i = 0; i < count; i++)
        names[i] = catalog_enum_text(arena, catalog, "VkFormat", formats[i]);
    return cell_list(arena, names, count);
}

static const char *queue_cell(const struct capability_set *set, const PbCapabilitySet *tables,
                              const struct video_codec *codec)
{
    if (!codec || !capability_set_recorded(set, PB_PART_QUEUES))
        return "unknown";
    gpucap_verdict verdict = video_has_queue(tables, codec->operation, codec->encodes);
    return verdict == GPUCAP_YES ? "yes" : verdict == GPUCAP_NO ? "none" : "unknown";
}

void video_table_print(struct arena *arena, const struct view *view, const PbCapabilitySet *tables)
{
    const struct capability_set *set = view->kind->set;
    const struct catalog *catalog = set->catalog;
    struct table *table = table_new(
        arena, "PROFILE\tQUEUE\t>MAX SIZE\tLEVEL\t>DPB SLOTS\t>QUALITY LEVELS\tFORMATS\tVARIANT");
    table_indent(table, "  ");
    for (size_t i = 0; i < tables->n_video_profiles; i++) {
        const PbVideoProfile *profile = tables->video_profiles[i];
        const struct video_codec *codec = catalog_video_codec(catalog, profile->operation);
        TABLE_ROW(table, profile->name, queue_cell(set, tables, codec),
                  capability_cell(arena, catalog, profile, "maxCodedExtent"),
                  capability_cell(arena, catalog, profile, "maxLevel"),
                  capability_cell(arena, catalog, profile, "maxDpbSlots"),
                  capability_cell(arena, catalog, profile, "maxQualityLevels"),
                  formats_cell(arena, catalog, codec, profile), profile->variant);
    }
    struct buffer unknown = {.arena = arena};
    for (size_t i = 0; i < catalog->video->codec_count; i++) {
        const struct video_codec *codec = &catalog->video->codecs[i];
        if (capability_set_has_extension(set, codec->extension) &&
            !video_is_known(set, tables, codec->operation))
            buffer_printf(&unknown, " %s", video_call_text(arena, catalog, codec, NULL, 0));
    }
    if (!tables->n_video_profiles && !unknown.size)
        return;
    puts("\nVideo (advertised; no kernel proves it):");
    table_print(table);
    if (unknown.size)
        output_line(stdout, "  Never recorded, and so unknown:%s", unknown.data);
}
