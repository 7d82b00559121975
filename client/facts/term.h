/* A term names one value of a device, such as `maxComputeWorkGroupSize[2]` or
 * `format(R8_UNORM).optimal`. A source is a family of terms and reads them. */
#pragma once

#include "client/snapshot/node.h"

enum presence {
    VALUE_UNKNOWN, /* never recorded, unless `text` gives another reason */
    VALUE_ABSENT,  /* belongs to something that the device lacks */
    VALUE_KNOWN,
};

/* Numbers are items, as in member.h. The true value lies between `low` and
 * `high`, which differ where only bounds are known. For flags, `low` holds the
 * bits that are surely set and `high` those that may be. */
struct value {
    enum presence presence;
    uint32_t count; /* of `items` */
    uint64_t low, high;
    const char *text;
    const uint64_t *items;
};

/* How the numbers of a term are written. */
enum spelling {
    SPELL_PLAIN,
    SPELL_API_VERSION,
    SPELL_DRIVER_VERSION, /* four parts of 16 bits */
    SPELL_VENDOR,
    SPELL_HEALTH,
};

struct field {
    const char *name;
    PbValueType type;
    PbComparison comparison;
    const char *type_name; /* of an enum or flags type, or NULL */
    enum spelling spelling;
    bool list;
};

struct parameter {
    const char *name;
    PbValueType type; /* enum, flags, unsigned or text */
    const char *type_name;
};

enum {
    ARGUMENT_LIMIT = 8
};
/* An argument written as `*`, or left off where a source takes wildcards. */
#define ARGUMENT_ANY UINT64_MAX

struct term {
    const struct source *source;
    const char *name; /* as users write it */
    const char *key;  /* equal for terms that read the same */
    struct field field;
    bool per_device; /* may differ between devices of one kind */
    bool advertised; /* ignores what failed kernels withdrew */

    /* What the source needs; each uses some. */
    size_t selector; /* the field's place in the source, or an element's in an array */
    const struct catalog_fact *fact;
    const char *text;
    const void *data;
    uint64_t arguments[ARGUMENT_LIMIT];
    size_t argument_count;
};

struct source {
    const char *name;
    const char *summary;
    struct value (*read)(const struct term *term, const struct view *view, struct arena *scratch);
    /* Ends with a NULL name. The first is meant where a term names none; a
     * source without parameters has a default only if that one is called "". */
    const struct field *fields;
    struct parameter parameters[ARGUMENT_LIMIT];
    size_t required; /* parameters that must be given; the others default to 0 */
    bool wildcards;
    bool per_device;
};

/* Each table ends with a NULL name. */
extern const struct source device_sources[], table_sources[], image_sources[], video_sources[],
    sensor_sources[];
/* Terms that the parser and the profile reader make themselves. */
extern const struct source fact_source, extension_source, queue_member_source;

/* The `selector` of a fact term that stands for a whole array. */
#define WHOLE_FACT SIZE_MAX

/* `fact`, or its element number `element`. The fact must outlive the term. */
struct term *term_of_fact(struct arena *arena, const struct catalog_fact *fact, size_t element);

/* With `lenient`, an instance extension counts as present where none were recorded. */
struct term *term_of_extension(struct arena *arena, const struct catalog *catalog, const char *name,
                               bool lenient);

/* Field number `selector` of `source`. A text parameter takes `text`. */
struct term *term_of_source(struct arena *arena, const struct catalog *catalog,
                            const struct source *source, size_t selector, const uint64_t *arguments,
                            size_t argument_count, const char *text);

const struct source *source_find(const char *name, size_t length, bool called);
/* All sources that have names, in turn; NULL past the last. */
const struct source *source_at(size_t index);

/* What the result points to lives as long as both `view` and `scratch`. */
struct value term_read(const struct term *term, const struct view *view, struct arena *scratch);

/* Appends one item as an expression would spell it. */
void term_format_item(const struct catalog *catalog, const struct term *term, uint64_t item,
                      struct buffer *out);
void term_format_value(const struct catalog *catalog, const struct term *term,
                       const struct value *value, struct buffer *out);

bool field_is_text(const struct field *field);
bool comparison_prefers_smaller(PbComparison comparison);

/* For sources. */
static inline struct value value_unknown(void)
{
    return (struct value){.presence = VALUE_UNKNOWN};
}

static inline struct value value_unknown_because(const char *reason)
{
    return (struct value){.presence = VALUE_UNKNOWN, .text = reason};
}

static inline struct value value_absent(void)
{
    return (struct value){.presence = VALUE_ABSENT};
}

static inline struct value value_between(uint64_t low, uint64_t high)
{
    return (struct value){.presence = VALUE_KNOWN, .low = low, .high = high};
}

static inline struct value value_number(uint64_t item)
{
    return value_between(item, item);
}

static inline struct value value_text(const char *text)
{
    return (struct value){.presence = VALUE_KNOWN, .text = text};
}

static inline struct value value_list(const uint64_t *items, size_t count)
{
    return (struct value){.presence = VALUE_KNOWN, .items = items, .count = (uint32_t)count};
}

static inline struct value value_verdict(gpucap_verdict verdict)
{
    return verdict == GPUCAP_UNKNOWN ? value_unknown() : value_number(verdict == GPUCAP_YES);
}

/* The bits of `name` that failed kernels took back; all of them if it went whole. */
uint64_t term_withdrawn(const struct term *term, const struct view *view, const char *name);

/* The view's tables of `part`, as capability_set_tables() gives them; NULL if it was not recorded.
 */
const PbCapabilitySet *view_tables(const struct view *view, PbPart part, struct arena *scratch);

#define FIELDS(...)                                                                                \
    (const struct field[])                                                                         \
    {                                                                                              \
        __VA_ARGS__,                                                                               \
        {                                                                                          \
            0                                                                                      \
        }                                                                                          \
    }
#define FIELD_OF(name_, type_, comparison_, ...)                                                   \
    {                                                                                              \
        .name = (name_), .type = PB_VALUE_TYPE_##type_, .comparison = PB_COMPARISON_##comparison_, \
        __VA_ARGS__                                                                                \
    }
#define TRUTH_FIELD(name) FIELD_OF(name, BOOLEAN, LARGER, )
#define SIZE_FIELD(name) FIELD_OF(name, UNSIGNED, LARGER, )
#define NUMBER_FIELD(name) FIELD_OF(name, UNSIGNED, EXACT, )
#define TEXT_FIELD(name) FIELD_OF(name, TEXT, EXACT, )
#define FLAGS_FIELD(name, type) FIELD_OF(name, FLAGS, SUPERSET, .type_name = (type))
