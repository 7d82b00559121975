#include "daemon/node/feature_file.h"

#include <pthread.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/map.h"
#include "client/report/labels.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/node/feature_hub.h"

enum {
    RENEWALS_IN_A_LIFETIME = 3,
    RETRY_MS = 5000
};

struct feature_file {
    const struct settings *settings;
    struct fleet_state *state;
    struct feature_hub *hub;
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

bool feature_file_follow_hub(struct feature_file *file, gpucap_error *error)
{
    const struct settings *settings = file->settings;
    if (!settings->feature_hub)
        return true;
    file->hub = feature_hub_start(settings, error);
    return file->hub || error_prefix(error, "--feature-hub");
}

void feature_file_free(struct feature_file *file)
{
    if (!file)
        return;
    feature_hub_stop(file->hub);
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

/* The node's own workload wins over the hub's of that name. */
static struct named_workload *gather_workloads(struct feature_file *file, struct arena *arena,
                                               size_t *count)
{
    const PbWorkloadList *lists[] = {state_workloads(file->state, arena),
                                     feature_hub_workloads(file->hub, arena)};
    struct map names = {.arena = arena};
    struct named_workload *workloads = NULL;
    *count = 0;
    for (size_t l = 0; l < COUNT_OF(lists); l++) {
        for (size_t i = 0; i < lists[l]->n_workloads; i++) {
            PbWorkload *workload = lists[l]->workloads[i];
            if (!map_get_text(&names, workload->name))
                ARENA_APPEND(arena, workloads, *count, named_workload_of(arena, workload));
            map_put_text(&names, workload->name, workload);
        }
    }
    return workloads;
}

static bool render(struct feature_file *file, struct arena *arena, const gpucap_node *node,
                   struct labels_file *labels, gpucap_error *error)
{
    size_t count = 0;
    const struct named_workload *workloads =
        feature_hub_is_awaited(file->hub) ? NULL : gather_workloads(file, arena, &count);
    node = feature_hub_cordon(file->hub, arena, node);
    const struct labels_params params = {
        .workloads = workloads,
        .workload_count = count,
        .expires_at = clock_now() + file->lifetime_ms,
    };
    const gpucap_inventory *fleet = state_inventory(file->state, NULL);
    gpucap_inventory *alone = memory_checked(inventory_new(fleet->catalog, &node, 1, NULL, 0));
    inventory_give(arena, alone);
    inventory_give(arena, fleet);
    struct offer offer = offer_of(
        arena, alone, node, &(struct offer_params){.allow_cpu = file->settings->feature_allow_cpu});
    if (!labels_render(arena, &offer, &params, labels, error))
        return false;
    for (size_t i = 0; i < offer.stray_count; i++)
        ARENA_APPEND(arena, labels->problems, labels->problem_count,
                     arena_printf(arena, STRAY_WARNING, offer.strays[i], node->name));
    return true;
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
    uint64_t generation = state_generation(file->state) + feature_hub_version(file->hub);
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
