#include "daemon/fleet/workload_folder.h"

#include <string.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/map.h"
#include "client/report/labels_workloads.h"
#include "daemon/base/file_stamp.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"

static PbWorkload *workload_of(struct arena *arena, const struct named_workload *named,
                               const char *path)
{
    PbWorkload *workload = PB_NEW(arena, PbWorkload);
    workload->name = (char *)named->name;
    workload->file = (char *)path;
    workload->requirement = PB_NEW(arena, PbRequirement);
    workload->requirement->expression = named->request->expression;
    workload->requirement->profiles = named->request->profiles;
    workload->requirement->n_profiles = named->request->n_profiles;
    workload->requirement->profile_name = named->request->profile_name;
    return workload;
}

/* Saving what is already saved would add an event at every start. */
static bool is_saved(struct arena *arena, struct fleet_state *state, const PbWorkload *workload)
{
    const PbWorkload *saved = state_workload(state, arena, workload->name, NULL);
    if (!saved || !saved->requirement || strcmp(saved->file, workload->file) != 0)
        return false;
    ProtobufCBinaryData before = message_pack(arena, saved->requirement);
    ProtobufCBinaryData after = message_pack(arena, workload->requirement);
    return before.len == after.len && memcmp(before.data, after.data, after.len) == 0;
}

static void drop_others(struct arena *arena, struct fleet_state *state, const struct map *kept)
{
    const PbWorkloadList *saved = state_workloads(state, arena);
    for (size_t i = 0; i < saved->n_workloads; i++) {
        const PbWorkload *workload = saved->workloads[i];
        gpucap_error error;
        if (*workload->file && !map_get_text(kept, workload->name) &&
            !state_delete_workload(state, workload->name, &error))
            log_warning("cannot drop the workload '%s': %s", workload->name, error.message);
    }
}

/* Adds a problem for each workload that does not compile. */
static void apply(struct arena *arena, struct fleet_state *state, const char *path,
                  struct workload_files *files)
{
    struct map kept = {.arena = arena};
    for (size_t i = 0; i < files->count; i++) {
        PbWorkload *workload = workload_of(arena, &files->workloads[i], path);
        gpucap_error error;
        map_put_text(&kept, workload->name, workload);
        if (!is_saved(arena, state, workload) && !state_put_workload(state, workload, &error))
            workload_files_add_problem(
                arena, files, workload->name,
                arena_printf(arena, "'%s' in %s: %s", workload->name, path, error.message));
    }
    for (size_t i = 0; i < files->problem_count; i++) {
        map_put_text(&kept, files->unusable[i], files);
        bool stays = state_workload(state, arena, files->unusable[i], NULL) != NULL;
        log_warning("--workloads: %s%s", files->problems[i],
                    stays ? "; its last good definition stays" : "");
    }
    drop_others(arena, state, &kept);
}

/* A volume that is not mounted looks like this. One workload's file is more often just deleted. */
static bool check_not_emptied(struct arena *arena, struct fleet_state *state, const char *path,
                              gpucap_error *error)
{
    char **paths;
    size_t count;
    if (!file_list(arena, path, &paths, &count, NULL) || count)
        return true;
    const PbWorkloadList *saved = state_workloads(state, arena);
    for (size_t i = 0; i < saved->n_workloads; i++)
        count += *saved->workloads[i]->file != '\0';
    return count < 2 || error_invalid(error,
                                      "%s is empty; to delete its %zu workloads at once, leave "
                                      "some other file in it, such as a README",
                                      path, count);
}

/* An editor may take a file away for a moment, or write it in pieces, so the files are read only
 * once they have stayed the same between two calls. While the store cannot take a change, the
 * change stays due. */
static bool is_due(struct workload_folder *folder, bool writable)
{
    uint64_t stamp = folder->path ? file_stamp(folder->path) : 1;
    bool settled = stamp == folder->seen || !folder->started;
    folder->seen = stamp;
    folder->started = true;
    return settled && stamp != folder->taken && (writable || stamp != folder->postponed);
}

bool workload_folder_refresh(struct workload_folder *folder, struct fleet_state *state,
                             gpucap_error *error)
{
    struct arena *arena = memory_arena();
    bool read = true;
    if (is_due(folder, state_store_status(state, arena)->writable)) {
        struct workload_files files = {0};
        read = !folder->path || workload_files_read(arena, folder->path, &files, error);
        gpucap_error emptied;
        if (!read) {
            workload_files_add_problem(arena, &files, NULL, error->message);
        } else if (folder->path && !check_not_emptied(arena, state, folder->path, &emptied)) {
            log_warning("--workloads: %s", emptied.message);
            workload_files_add_problem(arena, &files, NULL, emptied.message);
        } else {
            apply(arena, state, folder->path, &files);
        }
        state_note_workload_problems(state, &files);
        bool done = state_store_status(state, arena)->writable;
        folder->taken = done ? folder->seen : 0;
        folder->postponed = done ? 0 : folder->seen;
    }
    arena_free(arena);
    return read;
}
