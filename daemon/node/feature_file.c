#include "daemon/node/feature_file.h"

#include <pthread.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/file.h"
#include "client/report/labels.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"

enum {
    RENEWALS_IN_A_LIFETIME = 3,
    RETRY_MS = 5000
};

struct feature_file {
    const struct settings *settings;
    struct fleet_state *state;
    int64_t lifetime_ms;

    pthread_mutex_t lock;
    uint64_t generation;
    int64_t due_at;
    char *labels;   /* as last written, without the expiry line */
    char *problems; /* as last logged */
};

struct feature_file *feature_file_new(const struct settings *settings, struct fleet_state *state)
{
    struct feature_file *file = MEMORY_NEW(struct feature_file);
    int64_t two_intervals = 2 * settings->interval;
    *file = (struct feature_file){
        .settings = settings,
        .state = state,
        .lifetime_ms =
            two_intervals > settings->stale_after ? two_intervals : settings->stale_after,
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    return file;
}

void feature_file_free(struct feature_file *file)
{
    if (!file)
        return;
    free(file->labels);
    free(file->problems);
    free(file);
}

/* Keeps a copy of `text`, and says whether it is news. */
static bool remember(char **kept, const char *text)
{
    if (*kept && strcmp(*kept, text) == 0)
        return false;
    free(*kept);
    *kept = memory_text(text);
    return true;
}

static struct named_workload named_workload_of(struct arena *arena, const PbWorkload *workload)
{
    PbMatchRequest *request = PB_NEW(arena, PbMatchRequest);
    if (workload->requirement) {
        request->expression = workload->requirement->expression;
        request->profiles = workload->requirement->profiles;
        request->n_profiles = workload->requirement->n_profiles;
        request->profile_name = workload->requirement->profile_name;
    }
    request->count = workload->count;
    request->allow_cpu = workload->allow_cpu;
    return (struct named_workload){workload->name, request};
}

static bool render(struct feature_file *file, struct arena *arena, const gpucap_node *node,
                   struct labels_file *labels, gpucap_error *error)
{
    const PbWorkloadList *saved = state_workloads(file->state, arena);
    struct named_workload *workloads =
        ARENA_ARRAY(arena, struct named_workload, saved->n_workloads);
    for (size_t i = 0; i < saved->n_workloads; i++)
        workloads[i] = named_workload_of(arena, saved->workloads[i]);
    const struct labels_params params = {
        .workloads = workloads,
        .workload_count = saved->n_workloads,
        .expires_at = clock_now() + file->lifetime_ms,
        .allow_cpu = file->settings->feature_allow_cpu,
    };
    const gpucap_inventory *fleet = state_inventory(file->state, NULL);
    gpucap_inventory *alone = memory_checked(inventory_new(fleet->catalog, &node, 1, NULL, 0));
    bool rendered = labels_render(arena, alone, node, &params, labels, error);
    inventory_release(alone);
    inventory_release(fleet);
    return rendered;
}

static void update(struct feature_file *file, struct arena *arena, const gpucap_node *node,
                   bool due)
{
    gpucap_error error;
    struct labels_file labels = {0};
    bool good = render(file, arena, node, &labels, &error);
    if (good && (remember(&file->labels, strchrnul(labels.text, '\n')) || due)) {
        good = file_replace(arena, file->settings->feature_file, labels.text, labels.size, &error);
        file->due_at = clock_steady() + file->lifetime_ms / RENEWALS_IN_A_LIFETIME;
    } else if (good) {
        return;
    }

    struct buffer problems = {.arena = arena};
    if (!good) {
        buffer_add_text(&problems, error.message);
        file->due_at = clock_steady() + RETRY_MS;
    }
    for (size_t i = 0; i < labels.problem_count; i++)
        buffer_printf(&problems, "%s%s", problems.size ? "; " : "", labels.problems[i]);
    if (remember(&file->problems, buffer_text(&problems)) && problems.size)
        log_warning("--feature-file: %s", problems.data);
}

void feature_file_refresh(struct feature_file *file, bool after_probe)
{
    pthread_mutex_lock(&file->lock);
    uint64_t generation = state_generation(file->state);
    bool due = after_probe || clock_steady() >= file->due_at;
    const gpucap_node *node =
        due || generation != file->generation ? state_own_node(file->state) : NULL;
    if (node) {
        struct arena *arena = memory_arena();
        update(file, arena, node, due);
        arena_free(arena);
        node_release(node);
    }
    file->generation = generation;
    pthread_mutex_unlock(&file->lock);
}
