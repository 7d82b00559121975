/* The specification's Required Limits, as rows. The audit, the built-in
 * requirements and the bounds shown beside a device's facts all read these. */
#pragma once

#include <stddef.h>

/* How a device's value must relate to the bound. The specification's "min" is AT_LEAST. */
enum relation {
    AT_LEAST,
    AT_MOST,
    EXACTLY,
    HAS_BITS,
    LACKS_BITS,
    IS_TRUE,
    IS_POWER_OF_TWO,
};

/* A row applies to the devices that have its fact, by version or by extension. */
struct limit_row {
    const char *limit; /* a fact, with "[1]" for one of its values */
    enum relation relation;
    /* A formula (see formula.h), or bits by their short names. NULL where the relation has none. */
    const char *bound;
    /* NULL, or when the row applies: a feature, an extension or "FACT has BITS",
     * each with or without "not " before it. */
    const char *guard;
    /* The name for rule(NAME), if the bound derives from other limits. */
    const char *rule;
};

/* Each ends with a row without a limit. */

/* The limits of core Vulkan, each from the version that brought its fact. */
extern const struct limit_row core_limits[];
/* Those whose bound derives from other limits; every row is a rule. */
extern const struct limit_row derived_limits[];
/* What Vulkan 1.4 raised. */
extern const struct limit_row vulkan_1_4_limits[];
extern const struct limit_row extension_limits[];
/* What the chapter demands in its text, outside the tables. */
extern const struct limit_row stated_limits[];
extern const struct limit_row roadmap_2022_limits[];
/* Beyond those of 2022. */
extern const struct limit_row roadmap_2024_limits[];

/* Lets a row end early without a warning of missing fields. */
#define LIMIT(...)                                                                                 \
    {                                                                                              \
        .limit = __VA_ARGS__                                                                       \
    }
