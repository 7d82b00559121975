/* Video codecs as vk.xml and the supplement declare them: rules whose parts are still names. */
#pragma once

#include "client/catalog/registry.h"
#include "client/catalog/video_table.h"
#include "client/catalog/xml_tree.h"

struct named_video_rule {
    enum video_rule_kind kind;
    const char *usage, *structure, *member, *value; /* NULL where the kind has none */
};

/* A codec, named by its operation, or what several share, such as "Decode". */
struct registry_codec {
    const char *name;
    const struct registry_codec *parent;
    struct named_video_rule *rules;
    size_t rule_count;
    struct map usages; /* from what vk.xml calls a kind of format to its usage */
};

/* The entry of that name, which is made if there is none. `parent` may be NULL. */
struct registry_codec *registry_add_codec(struct registry *registry, const char *name,
                                          const char *parent);
void registry_add_video_rule(struct registry *registry, struct registry_codec *codec,
                             struct named_video_rule rule);

/* Reads <videocodecs>, after the types and extensions. */
void registry_read_video_codecs(struct registry *registry, const struct xml_element *section);

/* Adds the enums of a video.xml, which numbers each codec's profiles and levels. */
bool registry_read_video_xml(struct registry *registry, const char *text, gpucap_error *error);
