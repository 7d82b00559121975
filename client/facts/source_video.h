/* Terms for video profiles: video.decode(...) and video.encode(...). */
#pragma once

#include "client/facts/term.h"
#include "client/snapshot/video.h"

enum video_field {
    VIDEO_FIELD_SUPPORTED,
    VIDEO_FIELD_FORMATS
};

enum {
    VIDEO_PART_COUNT = 3
};

/* The profiles of `codec` that have these parts, as in video_call_text(). */
struct video_choice {
    const struct video_codec *codec;
    uint64_t parts[VIDEO_PART_COUNT];
    size_t part_count;
};

bool source_is_video(const struct source *source);

struct term *term_of_video(struct arena *arena, const struct catalog *catalog,
                           const struct video_choice *choice, enum video_field field);

/* The weakest value of a capability among the chosen profiles. `member` is from
 * term_of_fact(), and `label` is what to call it after the dot. */
struct term *term_of_video_member(struct arena *arena, const struct catalog *catalog,
                                  const struct video_choice *choice, const struct term *member,
                                  const char *label);

/* What `structures`, which belong to `profile`, hold for a term from term_of_fact(). */
struct value video_read_member(const struct term *member, const struct capability_set *set,
                               const PbVideoProfile *profile, PbStructure *const *structures,
                               size_t count);

/* The view's tables with its video profiles, or NULL if it has recorded none. */
const PbCapabilitySet *view_video_tables(const struct view *view, struct arena *scratch);
