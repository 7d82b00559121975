/* The site's checks, as the files of the --checks folder give them. */
#pragma once

#include <gpucap/common.h>

#include "client/base/arena.h"

enum {
    CHECK_LIMIT = 32
};

struct site_check {
    char *name; /* such as site.llama */
    char *path; /* absolute */
    int64_t changed_at;
    char *problem; /* why it is not run, or NULL */
};

struct check_list {
    struct site_check *items;
    size_t count;
};

/* False if the folder cannot be read, or has too many checks. */
bool check_folder_read(struct arena *arena, const char *folder, struct check_list *list,
                       gpucap_error *error);
