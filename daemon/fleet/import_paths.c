#include "daemon/fleet/import_paths.h"

#include <sys/stat.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/input/load.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"
#include "db/import_rows.h"

struct importing {
    struct node_list list;
    const struct served_fleet *before;
    struct map earlier_paths; /* by node */
    struct import_origin *origins;
    size_t origin_count;
};

static void read_origins(struct importing *importing, struct fleet_state *state)
{
    size_t count;
    state_lock(state);
    const struct import_origin *origins =
        import_rows_read(state->database->writer, importing->list.arena, &count);
    sql_finish(state->database->writer, NULL);
    state_unlock(state);
    for (size_t i = 0; i < count; i++)
        map_put_text(&importing->earlier_paths, origins[i].node, (char *)origins[i].path);
}

/* A failure shows in the store's status. */
static void save_origins(const struct importing *importing, struct fleet_state *state)
{
    if (!importing->origin_count && !importing->earlier_paths.count)
        return;
    state_lock(state);
    sql_begin(state->database->writer);
    import_rows_replace(state->database->writer, importing->origins, importing->origin_count);
    state_commit(state, NULL);
    state_unlock(state);
}

static bool is_listed(const struct node_list *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(list->nodes[i]->name, name) == 0)
            return true;
    }
    return false;
}

static void note_origin(struct importing *importing, const char *node, const char *path)
{
    struct import_origin origin = {node, path};
    ARENA_APPEND(importing->list.arena, importing->origins, importing->origin_count, origin);
}

/* Returns whether the file had any. One that has moved to a good file meanwhile is left to that. */
static bool keep_earlier_nodes(struct importing *importing, const char *path)
{
    struct node_list *list = &importing->list;
    size_t count = list->count;
    for (size_t i = 0; i < importing->before->inventory->node_count; i++) {
        const struct served_node *served = importing->before->served[i];
        const char *name = served->reported->name;
        const char *origin = map_get_text(&importing->earlier_paths, name);
        if (origin && strcmp(origin, path) == 0 && strcmp(served->source, SOURCE_IMPORT) == 0 &&
            !is_listed(list, name)) {
            ARENA_APPEND(list->arena, list->nodes, list->count, served->reported);
            note_origin(importing, name, path);
        }
    }
    return list->count > count;
}

struct bad_file {
    const char *path, *problem;
};

static bool read_folder(struct importing *importing, const char *folder, gpucap_error *error)
{
    struct node_list *list = &importing->list;
    char **paths;
    size_t count;
    if (!file_list(list->arena, folder, &paths, &count, error))
        return false;
    struct bad_file *bad = NULL;
    size_t bad_count = 0;
    for (size_t i = 0; i < count; i++) {
        size_t first = list->count;
        gpucap_error problem;
        if (!snapshot_load_path(list, paths[i], &problem))
            ARENA_APPEND(list->arena, bad, bad_count,
                         (struct bad_file){paths[i], arena_text(list->arena, problem.message)});
        for (size_t n = first; n < list->count; n++)
            note_origin(importing, list->nodes[n]->name, paths[i]);
    }
    bool any = bad_count < count;
    for (size_t i = 0; i < bad_count; i++) {
        bool kept = keep_earlier_nodes(importing, bad[i].path);
        any |= kept;
        ARENA_APPEND(list->arena, list->problems, list->problem_count,
                     arena_printf(list->arena, "%s%s", bad[i].problem,
                                  kept ? "; what it last held is still served" : ""));
    }
    /* The loader has the words for a folder in which nothing can be read. */
    return any || snapshot_load_path(list, folder, error);
}

static bool read_path(struct importing *importing, const char *path, gpucap_error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        return read_folder(importing, path, error);
    return snapshot_load_path(&importing->list, path, error);
}

bool import_paths_read(const struct text_list *paths, struct fleet_state *state,
                       gpucap_error *error)
{
    struct arena *arena = memory_arena();
    struct importing importing = {
        .list = {.arena = arena, .pool = state_pool(state)},
        .before = state_served_fleet(state),
        .earlier_paths = {.arena = arena},
    };
    const struct node_list *list = &importing.list;
    read_origins(&importing, state);
    bool loaded = true;
    for (size_t i = 0; loaded && i < paths->count; i++)
        loaded = read_path(&importing, paths->items[i], error) || error_prefix(error, "--import");
    if (loaded) {
        state_import(state, list->nodes, list->count, list->problems, list->problem_count);
        save_origins(&importing, state);
        for (size_t i = 0; i < list->problem_count; i++)
            log_warning("not imported: %s", list->problems[i]);
        if (paths->count)
            log_info("imported %zu node%s", list->count, list->count == 1 ? "" : "s");
    }
    served_fleet_release(importing.before);
    arena_free(arena);
    return loaded;
}
