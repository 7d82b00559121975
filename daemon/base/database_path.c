#include "daemon/base/database_path.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "client/base/error.h"

static const char *absolute_variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value == '/' ? value : NULL;
}

static char *state_folder(struct arena *arena)
{
    const char *systemd = absolute_variable("STATE_DIRECTORY");
    const char *xdg = absolute_variable("XDG_STATE_HOME");
    const char *home = absolute_variable("HOME");
    if (systemd)
        return arena_copy(arena, systemd, strcspn(systemd, ":"));
    if (xdg)
        return arena_printf(arena, "%s/gpucap", xdg);
    return home ? arena_printf(arena, "%s/.local/state/gpucap", home) : NULL;
}

const char *database_default_path(struct arena *arena, gpucap_error *error)
{
    const char *folder = state_folder(arena);
    if (!folder) {
        error_fill(error, GPUCAP_ERROR_INVALID,
                   "HOME is not set, so the database has no default place; give --db FILE");
        return NULL;
    }
    char *path = arena_printf(arena, "%s/gpucap.db", folder);
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        const char *parent = arena_copy(arena, path, slash - path);
        struct stat status;
        if (stat(parent, &status) != 0 && mkdir(parent, S_IRWXU) != 0 && errno != EEXIST) {
            error_fill(error, GPUCAP_ERROR_SYSTEM,
                       "cannot make %s for the database: %s; give --db FILE", parent,
                       strerror(errno));
            return NULL;
        }
    }
    return path;
}
