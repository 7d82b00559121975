#include "client/report/labels_workloads.h"
#include "client/language/lexer.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/profile/profile_library.h"

struct workload_file {
    const char *path;
    const char *name;
    bool profile;
};

/* False if the file's extension is not one of ours. */
static bool recognise(struct arena *arena, const char *path, struct workload_file *file)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    if (!dot || (strcasecmp(dot, ".expr") != 0 && strcasecmp(dot, ".json") != 0))
        return false;
    *file = (struct workload_file){.path = path,
                                   .name = arena_copy(arena, name, dot - name),
                                   .profile = strcasecmp(dot, ".json") == 0};
    return true;
}

static bool read_expression(struct arena *arena, const char *path, PbMatchRequest *request,
                            gpucap_error *error)
{
    /* UTF-32 takes four bytes for a character. */
    char *text = file_read_text(arena, path, 4 * EXPRESSION_LENGTH_LIMIT, error);
    if (!text)
        return false;
    request->expression = text_trim(text);
    /* Every device would meet it, which a file that was cut short must not cause. */
    if (!*request->expression)
        return error_invalid(error, "%s is empty; write an expression in it, or remove it", path);
    return true;
}

static bool read_profile(struct arena *arena, const char *path, PbMatchRequest *request,
                         gpucap_error *error)
{
    PbRequirement *requirement = PB_NEW(arena, PbRequirement);
    if (!profile_read_named(arena, path, requirement, error))
        return false;
    request->profiles = requirement->profiles;
    request->n_profiles = requirement->n_profiles;
    request->profile_name = requirement->profile_name;
    return true;
}

/* Adds the workload that `parts` share a name for, unless any of them is bad. */
static bool add_workload(struct arena *arena, const struct workload_file *parts, size_t count,
                         struct workload_files *files, gpucap_error *error)
{
    bool taken = count > 2 || (count == 2 && parts[0].profile == parts[1].profile);
    for (size_t i = 0; i < files->count; i++)
        taken = taken || strcmp(files->workloads[i].name, parts->name) == 0;
    if (taken)
        return error_invalid(error, "%s: another file defines the workload '%s'; rename one",
                             parts->path, parts->name);

    PbMatchRequest *request = PB_NEW(arena, PbMatchRequest);
    for (size_t i = 0; i < count; i++) {
        bool read = parts[i].profile ? read_profile(arena, parts[i].path, request, error)
                                     : read_expression(arena, parts[i].path, request, error);
        if (!read)
            return false;
    }
    ARENA_APPEND(arena, files->workloads, files->count,
                 (struct named_workload){.name = parts->name, .request = request});
    qsort(files->workloads, files->count, sizeof *files->workloads, named_workload_order);
    return true;
}

void workload_files_add_problem(struct arena *arena, struct workload_files *files, const char *name,
                                const char *problem)
{
    size_t count = files->problem_count;
    ARENA_APPEND(arena, files->unusable, count, name);
    ARENA_APPEND(arena, files->problems, files->problem_count, arena_text(arena, problem));
}

static int file_order(const void *left, const void *right)
{
    return strcmp(((const struct workload_file *)left)->name,
                  ((const struct workload_file *)right)->name);
}

static bool read_folder(struct arena *arena, const char *folder, struct workload_files *files,
                        gpucap_error *error)
{
    char **paths;
    size_t path_count;
    if (!file_list(arena, folder, &paths, &path_count, error))
        return false;
    struct workload_file *parts = ARENA_ARRAY(arena, struct workload_file, path_count);
    size_t count = 0;
    for (size_t i = 0; i < path_count; i++)
        if (recognise(arena, paths[i], &parts[count]))
            count++;
    qsort(parts, count, sizeof *parts, file_order);

    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && file_order(&parts[start], &parts[end]) == 0)
            end++;
        gpucap_error problem;
        if (!add_workload(arena, &parts[start], end - start, files, &problem))
            workload_files_add_problem(arena, files, parts[start].name, problem.message);
    }
    return true;
}

bool workload_files_read(struct arena *arena, const char *path, struct workload_files *files,
                         gpucap_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return error_errno(error, "cannot read the workloads at %s", path);
    if (S_ISDIR(status.st_mode))
        return read_folder(arena, path, files, error);
    struct workload_file file;
    if (!recognise(arena, path, &file))
        return error_invalid(error, "%s is no workload file; name it NAME.expr or NAME.json", path);
    return add_workload(arena, &file, 1, files, error);
}
