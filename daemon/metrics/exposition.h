/* Prometheus's text format. Samples may be added in any order; they come out
 * grouped by family, as the format demands. */
#pragma once

#include "client/base/buffer.h"
#include "client/base/message.h"

enum family {
#define FAMILY(name, type, help) METRIC_##name,
#include "daemon/metrics/families.def"
#undef FAMILY
    FAMILY_COUNT
};

/* Start one with `{.arena = arena}`. */
struct exposition {
    struct arena *arena;
    struct buffer samples[FAMILY_COUNT];
};

/* Names and values in turn. Values are UTF-8, and are escaped on the way out. */
#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* `labels` comes from LABELS(), or is NULL. */
void exposition_add(struct exposition *out, enum family family, const char *const *labels,
                    double value);

/* A sample for each value of an enum but the unspecified one: `labels` and one
 * more, named `name`, with the sample's value from `counts`, indexed by number. */
void exposition_add_by_enum(struct exposition *out, enum family family, const char *const *labels,
                            const char *name, const ProtobufCEnumDescriptor *descriptor,
                            const size_t *counts, size_t count);

/* Families without a sample are left out. */
struct buffer exposition_text(const struct exposition *out);
