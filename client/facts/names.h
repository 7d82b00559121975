/* Everything that an expression can name beyond the catalog's facts and
 * extensions: derived facts such as memory.deviceLocal, and tables such as
 * format(FORMAT).optimal. */
#pragma once

#include "client/base/message.h"

struct extra_name {
    const char *name; /* with its parameters in capitals, if it has any */
    bool has_parameters;
    PbValueType type;
    const char *type_name;
    PbComparison comparison;
    const char *summary;
};

struct extra_name *extra_names(struct arena *arena, size_t *count);

struct source;
/* Such as "external.buffer(HANDLE[, USAGE])". */
char *source_signature(struct arena *arena, const struct source *source);
