#include "client/catalog/name_index.h"

#include <stdlib.h>

int name_order(const char *left, const char *right, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        int difference = left[i] == right[i] ? 0 : name_fold(left[i]) - name_fold(right[i]);
        if (difference || !left[i])
            return difference;
    }
    return 0;
}

static int entry_order(const void *left, const void *right)
{
    return name_order(((const struct catalog_name *)left)->name,
                      ((const struct catalog_name *)right)->name, SIZE_MAX);
}

void name_index_sort(struct catalog_name *names, size_t count)
{
    if (count)
        qsort(names, count, sizeof *names, entry_order);
}

const struct catalog_name *name_index_find(const struct catalog_name *names, size_t count,
                                           const char *name)
{
    const struct catalog_name wanted = {.name = name};
    return count ? bsearch(&wanted, names, count, sizeof *names, entry_order) : NULL;
}
