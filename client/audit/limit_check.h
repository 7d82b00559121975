/* Judges a capability set by rows of the limit tables. */
#pragma once

#include "client/audit/formula.h"
#include "client/audit/limit_tables.h"

/* An arena aligns to 8 bytes, which is less than a long double would ask for. */
typedef long double stored_bound __attribute__((aligned(8)));

struct limit_check {
    const struct limit_row *row;
    struct fact_reference reference;
    const struct fact_value *value; /* NULL if the set lacks it */
    /* Whether the device has the fact and the row's guard holds. */
    gpucap_verdict applies;
    bool bound_known;
    stored_bound bound; /* a number, or bits */
    /* Whether the value meets the bound; unknown if either is missing. */
    gpucap_verdict met;
};

struct limit_check limit_check_row(const struct capability_set *set, const struct limit_row *row);

/* The rows that may apply to the device at its own Vulkan version. Of several
 * that bound one value from one side, only the strictest is kept. */
struct limit_check *limit_check_set(struct arena *arena, const struct capability_set *set,
                                    size_t *count);

/* Whether the device's version and extensions give it the fact. */
gpucap_verdict limit_fact_provided(const struct capability_set *set,
                                   const struct catalog_fact *fact);

/* The least Vulkan that has the fact without an extension; 0 if none has. */
uint32_t limit_core_version(const struct catalog_fact *fact);

/* Appends "maxFragmentSize.width", "pointSizeRange[1]" or just the fact's name. */
void limit_format_name(struct fact_reference reference, struct buffer *out);
/* Appends ">= 4096", "has 1|4", "true" or "a power of two". */
void limit_format_bound(const struct limit_row *row, PbValueType type, long double bound,
                        struct buffer *out);
/* Appends the value that was judged, which must be there. */
void limit_format_value(const struct catalog *catalog, const struct limit_check *check,
                        struct buffer *out);
