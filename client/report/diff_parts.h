/* What the parts of a comparison of two capability sets share. */
#pragma once

#include "client/report/diff.h"

struct differ {
    struct arena *arena; /* holds the result */
    struct arena *scratch;
    const struct capability_set *before, *after;
    const PbCapabilitySet *before_tables, *after_tables;
    PbDeviceDiff *result;
};

/* Copies the strings. An empty `before` or `after` makes it gained or lost. */
PbDifference *differ_add(struct differ *differ, PbArea area, const char *name, const char *before,
                         const char *after, PbEffect effect);

/* Whether both sets recorded `part`. If just one did, notes `title` as not compared. */
bool differ_has_part(struct differ *differ, PbPart part, const char *title);
/* Notes that `count` things were not compared, unless there are none. */
void differ_skip(struct differ *differ, size_t count, const char *singular);

/* What a change of one value means. Unspecified if they are equal. */
PbEffect effect_of(PbValueType type, PbComparison comparison, uint64_t before, uint64_t after);
/* The same for flags, where more bits are better unless a bit is a restriction. */
PbEffect effect_of_flags(const char *type_name, uint64_t before, uint64_t after);
/* Of two changes together. */
PbEffect effect_join(PbEffect left, PbEffect right);

/* Such as "+SHUFFLE -QUAD", in the result's arena. */
char *differ_bits(struct differ *differ, const char *type_name, uint64_t before, uint64_t after);

/* Properties, features and extensions. */
void diff_facts(struct differ *differ);
/* Memory, queues, formats, handles and the small tables. */
void diff_tables(struct differ *differ);
void diff_images(struct differ *differ);
void diff_video(struct differ *differ);

PbSubject *diff_subject(struct arena *arena, const struct view *view);
