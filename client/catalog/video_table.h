/* What to ask a driver about each video codec, from the <videocodecs> section of
 * vk.xml. The structures of these queries stand apart from those of a device,
 * and each of their members is a fact of its own. */
#pragma once

#include "client/catalog/catalog.h"

/* The structures that head each query. A catalog that has a codec has the first three. */
#define VIDEO_PROFILE_HEAD "VkVideoProfileInfoKHR"
#define VIDEO_CAPABILITIES_HEAD "VkVideoCapabilitiesKHR"
#define VIDEO_FORMAT_HEAD "VkVideoFormatPropertiesKHR"
#define VIDEO_QUALITY_HEAD "VkVideoEncodeQualityLevelPropertiesKHR"

enum video_rule_kind {
    VIDEO_RULE_PROFILE,      /* `member` of `structure` may be `value` in a profile */
    VIDEO_RULE_CAPABILITIES, /* `structure` extends the capabilities */
    VIDEO_RULE_QUALITY,      /* `structure` extends a quality level */
    /* Images of `usage` have formats, which `structure` extends unless it is NULL. */
    VIDEO_RULE_FORMAT,
    /* They have them only if the capability `member` of `structure` has the bits `value`. */
    VIDEO_RULE_FORMAT_NEEDS,
};

struct video_rule {
    enum video_rule_kind kind;
    uint32_t usage;
    const struct catalog_structure *structure;
    const struct catalog_member *member;
    uint64_t value;
};

/* One codec in one direction. */
struct video_codec {
    const char *name; /* such as H264 */
    bool encodes;
    uint32_t operation; /* its VkVideoCodecOperationFlagBitsKHR */
    const char *extension;
    /* Those of its direction come first. The first profile rule is about the codec's own
     * profile, such as Main, and the first format rule about the pictures that go in or out. */
    const struct video_rule *rules;
    size_t rule_count;
};

struct catalog_video {
    const struct video_codec *codecs; /* by operation */
    size_t codec_count;
    const struct catalog_structure *structures; /* in no order */
    size_t structure_count;
};

/* Each gives NULL where the catalog has none. */
const struct catalog_structure *catalog_video_structure(const struct catalog *catalog,
                                                        const char *name);
const struct video_codec *catalog_video_codec(const struct catalog *catalog, uint32_t operation);
const struct video_rule *video_first_rule(const struct video_codec *codec,
                                          enum video_rule_kind kind);
/* Whether `rule`, one of the codec's, is the first about some member of its profiles. */
bool video_rule_starts_member(const struct video_codec *codec, const struct video_rule *rule);
