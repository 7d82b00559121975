#include "daemon/node/check_folder.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"

enum {
    NAME_LIMIT = 58
};

/* What editors and package managers leave beside a file, with its mode. */
static bool is_leftover(const char *name)
{
    static const char *const patterns[] = {"*~",       "#*#",    "*.bak", "*.orig",
                                           "*.dpkg-*", "*.rpm*", "*.old", "*.disabled"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

/* Without its extension, and with `_` for what an expression could not spell. */
static char *name_of(struct arena *arena, const char *file)
{
    const char *dot = strrchr(file, '.');
    bool extension = dot && !dot[1 + strspn(dot + 1, "abcdefghijklmnopqrstuvwxyz")];
    size_t size = extension ? (size_t)(dot - file) : strlen(file);
    char *name = arena_copy(arena, file, size < NAME_LIMIT ? size : NAME_LIMIT);
    for (char *letter = name; *letter; letter++)
        if (!strchr("abcdefghijklmnopqrstuvwxyz0123456789-.", *letter) &&
            (*letter < 'A' || *letter > 'Z'))
            *letter = '_';
    return arena_printf(arena, "site.%s", name);
}

static struct site_check *find_check(const struct check_list *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcasecmp(list->items[i].name, name) == 0)
            return &list->items[i];
    return NULL;
}

bool check_folder_read(struct arena *arena, const char *folder, struct check_list *list,
                       gpucap_error *error)
{
    *list = (struct check_list){0};
    char real[PATH_MAX];
    struct stat folder_status;
    if (!realpath(folder, real) || stat(real, &folder_status) != 0)
        return error_errno(error, "cannot read the folder of checks %s", folder);
    char **paths = NULL;
    size_t count = 0;
    if (!file_list(arena, real, &paths, &count, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        struct stat status;
        if (is_leftover(basename(paths[i])) || stat(paths[i], &status) != 0 ||
            !S_ISREG(status.st_mode) || !(status.st_mode & (S_IXUSR | S_IXGRP | S_IXOTH)))
            continue;
        struct site_check check = {
            name_of(arena, basename(paths[i])), paths[i],
            status.st_ctim.tv_sec * INT64_C(1000) + status.st_ctim.tv_nsec / 1000000, NULL};
        if ((status.st_mode | folder_status.st_mode) & S_IWOTH)
            check.problem = "not run, since every user may write to it or to its folder";
        struct site_check *rival = find_check(list, check.name);
        if (rival)
            rival->problem = "not run, since two files have this name";
        else
            ARENA_APPEND(arena, list->items, list->count, check);
        if (list->count > CHECK_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT, "%s has more than the limit of %d checks",
                             folder, CHECK_LIMIT);
    }
    return true;
}
