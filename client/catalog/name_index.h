/* Sorted indices of names that ignore letter case, whatever the process's locale. */
#pragma once

#include "client/catalog/catalog.h"

static inline int name_fold(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : (unsigned char)letter;
}

/* As strncasecmp() in the C locale. */
int name_order(const char *left, const char *right, size_t length);

void name_index_sort(struct catalog_name *names, size_t count);

/* NULL if absent. */
const struct catalog_name *name_index_find(const struct catalog_name *names, size_t count,
                                           const char *name);
