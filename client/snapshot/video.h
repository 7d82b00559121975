/* The video profiles of a capability set: what is known of them, and their names. */
#pragma once

#include "client/catalog/video_table.h"
#include "client/snapshot/capability_set.h"

#define VIDEO_EXTENSION "VK_KHR_video_queue"
#define VIDEO_CHROMA_TYPE "VkVideoChromaSubsamplingFlagsKHR"
#define VIDEO_DEPTH_TYPE "VkVideoComponentBitDepthFlagsKHR"

enum {
    VIDEO_MONOCHROME = 0x1,
    VIDEO_ENTRY_LIMIT = 4096, /* profiles in a set, or in a block of a file */
    VIDEO_FORMAT_LIMIT = 256  /* of one profile */
};

bool video_check_size(const PbCapabilitySet *message, gpucap_error *error);

/* Whether the set shows for certain that the device lacks the extension. */
bool video_lacks_extension(const struct capability_set *set, const char *name);

/* Whether `tables` lists every supported profile of the operation, which may be none.
 * `tables` is the set's message, or NULL. */
bool video_is_known(const struct capability_set *set, const PbCapabilitySet *tables,
                    uint32_t operation);

/* Whether a queue family serves the operation. `tables` must have the queues, or be NULL. */
gpucap_verdict video_has_queue(const PbCapabilitySet *tables, uint32_t operation, bool encodes);

/* The first value of a member of the structure of that name. */
bool video_item(PbStructure *const *structures, size_t count, const char *structure,
                const char *member, uint64_t *item);
/* The same for a member of VkVideoProfileInfoKHR; 0 if it is missing. */
uint64_t video_profile_item(const PbVideoProfile *profile, const char *member);

/* The formats of the pictures that the profile decodes to or encodes from, each once. */
uint64_t *video_picture_formats(struct arena *arena, const struct video_codec *codec,
                                const PbVideoProfile *profile, size_t *count);

/* Such as "video.decode(H264, MAIN, *, 8)". `parts` are the codec's profile, the chroma
 * subsampling and the depth, as far as `count` goes; UINT64_MAX stands for any. */
char *video_call_text(struct arena *arena, const struct catalog *catalog,
                      const struct video_codec *codec, const uint64_t *parts, size_t count);

/* Sets the name, variant and operation from the profile's structures. False if these
 * do not give every member of a profile of a codec that the catalog knows. */
bool video_name_profile(struct arena *arena, const struct catalog *catalog,
                        PbVideoProfile *profile);

/* The name and the variant, which together are unique within a set. */
char *video_profile_title(struct arena *arena, const PbVideoProfile *profile);
