/* How much memory a reader may take for its input. An empty object is two bytes
 * of JSON or protobuf and hundreds in memory, so a limit on bytes is not enough. */
#pragma once

#include "client/base/error.h"

enum {
    GROWTH_FACTOR = 10,
    /* On top of that, since small documents are denser than large ones. */
    GROWTH_ALLOWANCE = 16 << 20
};

static inline size_t growth_limit(size_t input_size, size_t allowance)
{
    return input_size * GROWTH_FACTOR + allowance;
}

static inline bool growth_refuse(gpucap_error *error, const char *form)
{
    return error_set(error, GPUCAP_ERROR_LIMIT,
                     "the %s has too many values for its size: reading it would pass the limit of "
                     "%d times as much memory",
                     form, GROWTH_FACTOR);
}
