#include "client/facts/source_video.h"

#include <string.h>

#include "client/facts/weaker.h"
#include "client/snapshot/gaps.h"

struct video_question {
    struct video_choice choice;
    const struct term *member; /* NULL for one of the source's own fields */
};

const PbCapabilitySet *view_video_tables(const struct view *view, struct arena *scratch)
{
    return view_tables(view, PB_PART_VIDEO, scratch);
}

/* Whether the device cannot have filled in the structure for a profile of that codec. */
static bool is_out_of_reach(const struct capability_set *set, uint32_t operation, const char *name)
{
    const struct video_codec *codec = catalog_video_codec(set->catalog, operation);
    if (!codec || !strcmp(name, VIDEO_CAPABILITIES_HEAD) || !strcmp(name, VIDEO_FORMAT_HEAD))
        return false;
    for (size_t i = 0; i < codec->rule_count; i++) {
        const struct catalog_structure *structure = codec->rules[i].structure;
        if (!structure || strcmp(structure->name, name) != 0)
            continue;
        for (size_t p = 0; p < structure->provider_count; p++) {
            const char *extension = structure->providers[p].extension;
            if (!extension || !video_lacks_extension(set, extension))
                return false;
        }
    }
    return true;
}

struct value video_read_member(const struct term *member, const struct capability_set *set,
                               const PbVideoProfile *profile, PbStructure *const *structures,
                               size_t count)
{
    const struct catalog_fact *fact = member->fact;
    const PbStructure *structure = structure_find(structures, count, fact->structure);
    if (!structure && is_out_of_reach(set, profile->operation, fact->structure))
        return value_absent();
    const PbMember *found = structure_member(structure, fact->member);
    if (!found || found->type != fact->type || member->field.list ||
        field_is_text(&member->field) || member->selector >= member_count(found))
        return value_unknown();
    return value_number(member_item(found, member->selector));
}

static bool is_chosen(const struct video_choice *choice, const PbVideoProfile *profile)
{
    const struct catalog_fact *own =
        video_first_rule(choice->codec, VIDEO_RULE_PROFILE)->member->fact;
    uint64_t parts[] = {ARGUMENT_ANY, video_profile_item(profile, "chromaSubsampling"),
                        video_profile_item(profile, "lumaBitDepth")};
    video_item(profile->profile, profile->n_profile, own->structure, own->member, &parts[0]);
    /* A depth that is asked for is that of every component. */
    if (parts[1] != VIDEO_MONOCHROME && video_profile_item(profile, "chromaBitDepth") != parts[2])
        parts[2] = 0;
    for (size_t i = 0; i < choice->part_count && i < VIDEO_PART_COUNT; i++)
        if (choice->parts[i] != ARGUMENT_ANY && choice->parts[i] != parts[i])
            return false;
    return profile->operation == choice->codec->operation;
}

static struct value common_formats(struct value first, struct value second, struct arena *scratch)
{
    uint64_t *common = ARENA_ARRAY(scratch, uint64_t, first.count);
    size_t count = 0;
    for (size_t i = 0; i < first.count; i++) {
        size_t at = 0;
        while (at < second.count && second.items[at] != first.items[i])
            at++;
        if (at < second.count)
            common[count++] = first.items[i];
    }
    return value_list(common, count);
}

static struct value weaker_value(const struct field *field, struct value first, struct value second,
                                 struct arena *scratch)
{
    if (first.presence == VALUE_ABSENT || second.presence == VALUE_ABSENT)
        return value_absent();
    if (first.presence == VALUE_UNKNOWN || second.presence == VALUE_UNKNOWN)
        return value_unknown();
    if (field->list)
        return common_formats(first, second, scratch);
    if (field->comparison != PB_COMPARISON_UNSPECIFIED && field->comparison != PB_COMPARISON_EXACT)
        return value_number(item_weaker(field->type, field->comparison, first.low, second.low));
    return first.low == second.low ? first : value_unknown_because("the profiles differ in it");
}

static struct value read_profile(const struct term *term, const struct view *view,
                                 const PbVideoProfile *profile, struct arena *scratch)
{
    const struct video_question *question = term->data;
    if (question->member)
        return video_read_member(question->member, view->kind->set, profile, profile->capabilities,
                                 profile->n_capabilities);
    if (term->selector == VIDEO_FIELD_SUPPORTED)
        return value_number(true);
    /* Every profile has a format, so a report that lists none has left them out. */
    if (!profile->n_formats)
        return value_unknown();
    size_t count;
    const uint64_t *formats =
        video_picture_formats(scratch, question->choice.codec, profile, &count);
    return value_list(formats, count);
}

static struct value read_video(const struct term *term, const struct view *view,
                               struct arena *scratch)
{
    const struct video_choice *choice = &((const struct video_question *)term->data)->choice;
    const struct video_codec *codec = choice->codec;
    const struct capability_set *set = view->kind->set;
    if (video_lacks_extension(set, VIDEO_EXTENSION) || video_lacks_extension(set, codec->extension))
        return value_absent();
    gpucap_verdict queue = video_has_queue(view_tables(view, PB_PART_QUEUES, scratch),
                                           codec->operation, codec->encodes);
    if (queue == GPUCAP_NO && !gap_exists(set, "queueFlags") && !gap_exists(set, "queueCount"))
        return value_absent();
    const PbCapabilitySet *tables = view_video_tables(view, scratch);
    if (!tables || !(tables->video_operations & codec->operation))
        return value_unknown();

    struct value weakest = value_absent();
    bool found = false;
    for (size_t i = 0; i < tables->n_video_profiles; i++) {
        if (!is_chosen(choice, tables->video_profiles[i]))
            continue;
        struct value own = read_profile(term, view, tables->video_profiles[i], scratch);
        weakest = found ? weaker_value(&term->field, weakest, own, scratch) : own;
        found = true;
    }
    return found && queue != GPUCAP_YES ? value_unknown() : weakest;
}

#define VIDEO_SOURCE(name_, summary_)                                                              \
    {                                                                                              \
        .name = (name_), .summary = (summary_), .read = read_video,                                \
        .fields = FIELDS(TRUTH_FIELD(""), FIELD_OF("formats", ENUM, SUPERSET,                      \
                                                   .type_name = "VkFormat", .list = true)),        \
        .parameters = {{"CODEC", PB_VALUE_TYPE_TEXT, NULL},                                        \
                       {"PROFILE", PB_VALUE_TYPE_TEXT, NULL},                                      \
                       {"CHROMA", PB_VALUE_TYPE_ENUM, VIDEO_CHROMA_TYPE},                          \
                       {"DEPTH", PB_VALUE_TYPE_ENUM, VIDEO_DEPTH_TYPE}},                           \
        .required = 1, .wildcards = true                                                           \
    }

const struct source video_sources[] = {
    VIDEO_SOURCE("video.decode", "A video profile with a queue for it; also its capabilities, "
                                 "such as .maxCodedExtent.width"),
    VIDEO_SOURCE("video.encode", "A video profile with a queue for it; also its capabilities, "
                                 "such as .maxBitrate"),
    {0},
};

bool source_is_video(const struct source *source)
{
    return source->read == read_video;
}

static struct term *new_term(struct arena *arena, const struct catalog *catalog,
                             struct video_question question, struct field field, const char *label)
{
    const struct video_choice *choice = &question.choice;
    struct term *term = ARENA_NEW(arena, struct term);
    term->source = &video_sources[choice->codec->encodes];
    term->field = field;
    term->data = arena_copy(arena, &question, sizeof question);
    term->key = term->name = arena_printf(
        arena, "%s%s%s",
        video_call_text(arena, catalog, choice->codec, choice->parts, choice->part_count),
        *label ? "." : "", label);
    return term;
}

struct term *term_of_video(struct arena *arena, const struct catalog *catalog,
                           const struct video_choice *choice, enum video_field field)
{
    const struct field *own = &video_sources->fields[field];
    struct term *term =
        new_term(arena, catalog, (struct video_question){*choice, NULL}, *own, own->name);
    term->selector = field;
    return term;
}

struct term *term_of_video_member(struct arena *arena, const struct catalog *catalog,
                                  const struct video_choice *choice, const struct term *member,
                                  const char *label)
{
    struct field field = member->field;
    field.name = member->fact->member;
    return new_term(arena, catalog, (struct video_question){*choice, member}, field, label);
}
