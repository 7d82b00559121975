/* The times in a driver view's message, as one list: validated_at, each kernel's
 * ran_at, and each measurement's measured_at. They differ at every probe and most
 * are equal, so whatever keeps many views keeps them apart, as runs. */
#pragma once

#include "client/base/message.h"

static inline size_t view_time_count(const PbDriverView *view)
{
    return 1 + view->n_kernels + view->n_measurements;
}

static inline int64_t *view_time(const PbDriverView *view, size_t index)
{
    if (index == 0)
        return (int64_t *)&view->validated_at;
    if (index <= view->n_kernels)
        return &view->kernels[index - 1]->ran_at;
    return &view->measurements[index - 1 - view->n_kernels]->measured_at;
}

/* How many times in a row, from `first` on, are the same. */
static inline size_t view_time_run(const PbDriverView *view, size_t first)
{
    size_t end = first + 1;
    while (end < view_time_count(view) && *view_time(view, end) == *view_time(view, first))
        end++;
    return end - first;
}
