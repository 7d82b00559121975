#include "client/catalog/video_table.h"

#include "client/catalog/name_index.h"

const struct catalog_structure *catalog_video_structure(const struct catalog *catalog,
                                                        const char *name)
{
    for (size_t i = 0; i < catalog->video->structure_count; i++)
        if (name_order(catalog->video->structures[i].name, name, SIZE_MAX) == 0)
            return &catalog->video->structures[i];
    return NULL;
}

const struct video_codec *catalog_video_codec(const struct catalog *catalog, uint32_t operation)
{
    for (size_t i = 0; i < catalog->video->codec_count; i++)
        if (catalog->video->codecs[i].operation == operation)
            return &catalog->video->codecs[i];
    return NULL;
}

const struct video_rule *video_first_rule(const struct video_codec *codec,
                                          enum video_rule_kind kind)
{
    for (size_t i = 0; i < codec->rule_count; i++)
        if (codec->rules[i].kind == kind)
            return &codec->rules[i];
    return NULL;
}

bool video_rule_starts_member(const struct video_codec *codec, const struct video_rule *rule)
{
    const struct video_rule *first = codec->rules;
    while (first->kind != rule->kind || first->member != rule->member)
        first++;
    return first == rule && rule->kind == VIDEO_RULE_PROFILE;
}
