#include "daemon/node/site_checks.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/base/text.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/base/threads.h"
#include "daemon/host/confinement.h"
#include "daemon/node/check_folder.h"
#include "daemon/node/check_process.h"
#include "daemon/runner/spawn.h"
#include "daemon/runner/stuck.h"

enum {
    /* How long a probe waits for the checks that it starts, so that short ones need no second. */
    PATIENCE_MS = 10000
};

/* One check on a card under one driver. */
struct task {
    const char *manifest;
    ProtobufCBinaryData build, uuid;
    struct check_command command;
    PbKernelResult *result;
};

/* A card's due checks, which a thread runs in turn. All of it is in `arena`, which is that
 * thread's until `ended`. */
struct batch {
    struct site_checks *owner;
    struct arena *arena;
    const char *device, *serial;
    bool on_busy_card;
    struct task *tasks;
    size_t task_count;
    pthread_t thread;
    bool ended;     /* under the owner's lock */
    bool unclaimed; /* it has ended, and waits for its card to return */
    struct batch *next;
};

struct site_checks {
    const struct settings *settings;
    struct runner *runner;
    struct arena *arena;
    struct check_account account; /* without a name unless the daemon is root */
    struct batch *batches;
    /* The results that are not to be believed for a day, since a job had the card; by
     * retry_key(). */
    struct map to_retry;
    pthread_mutex_t lock;
    pthread_cond_t batch_ended;
};

struct site_checks *site_checks_new(const struct settings *settings, struct runner *runner,
                                    gpucap_error *error)
{
    struct arena *arena = memory_arena();
    struct site_checks *checks = ARENA_NEW(arena, struct site_checks);
    *checks = (struct site_checks){
        .settings = settings,
        .runner = runner,
        .arena = arena,
        .to_retry = {.arena = arena},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .batch_ended = PTHREAD_COND_INITIALIZER,
    };
    struct check_list list;
    struct variables variables = {0};
    if (check_folder_read(arena, settings->checks, &list, error) &&
        confinement_variables(arena, "none", &variables, error) &&
        (geteuid() != 0 ||
         check_account_find(arena, settings->check_user, &checks->account, error)))
        return checks;
    arena_free(arena);
    return NULL;
}

static void free_batch(struct batch *batch)
{
    pthread_join(batch->thread, NULL);
    arena_free(batch->arena);
}

void site_checks_free(struct site_checks *checks)
{
    if (!checks)
        return;
    for (struct batch *batch; (batch = checks->batches);) {
        checks->batches = batch->next;
        free_batch(batch);
    }
    arena_free(checks->arena);
}

static void *run_batch(void *argument)
{
    struct batch *batch = argument;
    struct site_checks *checks = batch->owner;
    for (size_t i = 0; i < batch->task_count && !runner_is_cancelled(checks->runner); i++)
        check_process_run(batch->arena, &batch->tasks[i].command, batch->tasks[i].result);
    pthread_mutex_lock(&checks->lock);
    batch->ended = true;
    pthread_cond_signal(&checks->batch_ended);
    pthread_mutex_unlock(&checks->lock);
    return NULL;
}

static const char *name_for_layer(struct arena *arena, const PbNode *node, const PbDevice *device,
                                  const PbDriverView *view)
{
    char *uuid = arena_array(arena, UUID_TEXT_SIZE, 1);
    if (view->identity->device_uuid.len == UUID_SIZE)
        text_uuid(uuid, view->identity->device_uuid.data);
    return confinement_name(node, device->pci_address, uuid);
}

static char **make_environment(const struct batch *batch, const PbNode *node,
                               const PbDevice *device, const PbDriverView *view,
                               gpucap_error *error)
{
    struct arena *arena = batch->arena;
    struct variables variables = {0};
    variables_add(arena, &variables, "GPUCAP_MATCH_DEVICE", device->id);
    variables_add(arena, &variables, "GPUCAP_SYSROOT", getenv("GPUCAP_SYSROOT"));
    variables_add(arena, &variables, "STATE_DIRECTORY", NULL);
    if (batch->owner->account.name) {
        /* Root's folders are closed to it, and a driver without a cache says so at every start. */
        variables_add(arena, &variables, "HOME", "/");
        variables_add(arena, &variables, "XDG_CACHE_HOME", NULL);
        variables_add(arena, &variables, "XDG_RUNTIME_DIR", NULL);
        variables_add(arena, &variables, "MESA_SHADER_CACHE_DISABLE", "true");
    }
    const char *manifest = view->manifest;
    if (!confinement_drivers(arena, &manifest, 1, &variables, error) ||
        !confinement_variables(arena, name_for_layer(arena, node, device, view), &variables, error))
        return NULL;
    return spawn_environment(arena, &variables);
}

static char *retry_key(struct arena *arena, const char *device, const char *manifest,
                       const char *check)
{
    return arena_printf(arena, "%s %s %s", device, check, manifest);
}

static bool is_due(const struct site_checks *checks, struct probe_plan *plan,
                   const struct seen_card *card, size_t view, const struct site_check *check)
{
    int64_t ran_at = evidence_ran_at(plan->evidence, card, view, check->name);
    if (!ran_at)
        return true;
    int64_t now = clock_now();
    const bool *retry = map_get_text(
        &checks->to_retry,
        retry_key(plan->arena, card->device->id, card->device->views[view]->manifest, check->name));
    /* Of a failure from before the daemon started, it is not known whether a job had the card. */
    bool doubted = retry ? *retry : evidence_has_fault(plan->evidence, card, check->name);
    bool outdated = doubted || ran_at > now || now - ran_at >= checks->settings->check_interval ||
                    (check->changed_at > ran_at && check->changed_at <= now);
    return outdated && !probe_plan_is_busy(plan, card);
}

static void add_task(struct batch *batch, const PbNode *node, const struct seen_card *card,
                     size_t index, const struct site_check *check)
{
    struct arena *arena = batch->arena;
    const struct site_checks *checks = batch->owner;
    const PbDriverView *view = card->device->views[index];
    gpucap_error error;
    char **environment = make_environment(batch, node, card->device, view, &error);
    if (!environment) {
        log_line(LOG_LEVEL_WARNING, "%s is not run: %s", check->name, error.message);
        return;
    }
    ProtobufCBinaryData build = card->builds[index];
    ProtobufCBinaryData uuid = seen_card_uuid(card, index);
    struct task task = {
        .manifest = arena_text(arena, view->manifest),
        .build = {build.len, arena_copy(arena, build.data, build.len)},
        .uuid = {uuid.len, arena_copy(arena, uuid.data, uuid.len)},
        .result = PB_NEW(arena, PbKernelResult),
    };
    task.command = (struct check_command){
        .program = arena_text(arena, check->path),
        .environment = environment,
        .account = checks->account.name ? &checks->account : NULL,
        .needed = {arena_text(arena, confinement_find_layer(arena)), task.manifest},
        .timeout_ms = checks->settings->check_timeout,
        .cancel_descriptor = runner_cancel_descriptor(checks->runner),
    };
    task.result->name = arena_text(arena, check->name);
    task.result->status = PB_KERNEL_STATUS_INCONCLUSIVE;
    ARENA_APPEND(arena, batch->tasks, batch->task_count, task);
}

static struct batch *find_batch(const struct site_checks *checks, const char *device)
{
    struct batch *batch = checks->batches;
    while (batch && strcmp(batch->device, device) != 0)
        batch = batch->next;
    return batch;
}

/* Says whether it started any. */
static bool start_due(struct site_checks *checks, struct probe_plan *plan, const PbNode *node,
                      const struct seen_card *card, const struct check_list *list)
{
    struct arena *arena = memory_arena();
    struct batch *batch = ARENA_NEW(arena, struct batch);
    *batch = (struct batch){.owner = checks,
                            .arena = arena,
                            .device = arena_text(arena, card->device->id),
                            .serial = arena_text(arena, card->serial),
                            .next = checks->batches};
    for (size_t v = 0; v < card->device->n_views; v++)
        for (size_t i = 0; card->device->views[v]->health != PB_HEALTH_FAILED && i < list->count;
             i++)
            if (!list->items[i].problem && is_due(checks, plan, card, v, &list->items[i]))
                add_task(batch, node, card, v, &list->items[i]);
    batch->on_busy_card = batch->task_count > 0 && probe_plan_is_busy(plan, card);
    gpucap_error error;
    if (batch->task_count > 0 && thread_start(&batch->thread, "check", run_batch, batch, &error)) {
        checks->batches = batch;
        return true;
    }
    if (batch->task_count > 0)
        log_error("cannot run the checks: %s", error.message);
    arena_free(arena);
    return false;
}

static bool all_have_ended(const struct site_checks *checks)
{
    const struct batch *batch = checks->batches;
    while (batch && batch->ended)
        batch = batch->next;
    return !batch;
}

/* Waits up to `patience_ms` for all batches, and takes those that have ended off the list. */
static struct batch *take_ended(struct site_checks *checks, int64_t patience_ms)
{
    int64_t deadline = clock_steady() + patience_ms;
    pthread_mutex_lock(&checks->lock);
    for (int64_t left; !all_have_ended(checks) && (left = deadline - clock_steady()) > 0;)
        condition_wait(&checks->batch_ended, &checks->lock, left);
    struct batch *ended = NULL;
    for (struct batch **link = &checks->batches, *batch; (batch = *link);) {
        if (!batch->ended) {
            link = &batch->next;
            continue;
        }
        *link = batch->next;
        batch->next = ended;
        ended = batch;
    }
    pthread_mutex_unlock(&checks->lock);
    return ended;
}

static void note_retry(struct site_checks *checks, const char *key, bool wanted)
{
    bool *retry = map_get_text(&checks->to_retry, key);
    if (!retry) {
        retry = ARENA_NEW(checks->arena, bool);
        map_put_text(&checks->to_retry, arena_text(checks->arena, key), retry);
    }
    *retry = wanted;
}

/* A result counts only if the card and the driver are still those that it was found with. */
static PbKernelResult *find_result(struct site_checks *checks, struct arena *arena,
                                   const struct batch *ended, const struct seen_card *card,
                                   size_t view, const char *name)
{
    const char *manifest = card->device->views[view]->manifest;
    while (ended && strcmp(ended->device, card->device->id) != 0)
        ended = ended->next;
    for (size_t i = 0; ended && i < ended->task_count; i++) {
        const struct task *task = &ended->tasks[i];
        if (strcmp(task->result->name, name) != 0 || strcmp(task->manifest, manifest) != 0 ||
            !bytes_equal(task->build, card->builds[view]) ||
            !bytes_equal(task->uuid, seen_card_uuid(card, view)) ||
            strcmp(ended->serial, card->serial) != 0)
            continue;
        PbKernelResult *result = message_copy(arena, task->result);
        bool failed = result->status == PB_KERNEL_STATUS_FAILED;
        result->fault = failed ? PB_FAULT_KIND_SITE_CHECK : PB_FAULT_KIND_UNSPECIFIED;
        note_retry(checks, retry_key(arena, ended->device, manifest, name),
                   failed && ended->on_busy_card);
        return result;
    }
    return NULL;
}

static void add_results(struct site_checks *checks, struct arena *arena, const struct batch *ended,
                        const struct seen_card *card, const struct check_list *list)
{
    for (size_t v = 0; v < card->device->n_views; v++) {
        for (size_t i = 0; i < list->count; i++) {
            const struct site_check *check = &list->items[i];
            PbKernelResult *result = find_result(checks, arena, ended, card, v, check->name);
            if (!result) {
                result = PB_NEW(arena, PbKernelResult);
                result->name = check->name;
                result->status = PB_KERNEL_STATUS_INCONCLUSIVE;
                result->detail = check->problem ? check->problem : SITE_CHECK_NOT_RUN;
            }
            PB_APPEND(arena, card->device->views[v], kernels, result);
        }
    }
}

/* Software renderers are checked only on a host that has nothing else. */
static size_t find_cards(struct probe_plan *plan, const PbSnapshot *snapshot,
                         struct seen_card *cards)
{
    const PbNode *node = snapshot->nodes[0];
    size_t gpus = 0;
    for (size_t i = 0; i < node->n_devices; i++) {
        cards[i] = seen_card_in(plan->arena, snapshot, node->devices[i], &plan->cards);
        if (!cards[i].software)
            cards[gpus++] = cards[i];
    }
    return gpus || node->n_missing_devices ? gpus : node->n_devices;
}

/* A check may be what took its card off the bus, so its failure is kept for the card's return. */
static void free_unless_unclaimed(struct site_checks *checks, struct batch *batch,
                                  const PbNode *node)
{
    for (size_t i = 0; i < node->n_devices; i++) {
        if (strcmp(node->devices[i]->id, batch->device) == 0) {
            free_batch(batch);
            return;
        }
    }
    pthread_mutex_lock(&checks->lock);
    batch->unclaimed = true;
    batch->next = checks->batches;
    checks->batches = batch;
    pthread_mutex_unlock(&checks->lock);
}

void site_checks_add(struct site_checks *checks, struct probe_plan *plan, PbSnapshot *snapshot)
{
    struct check_list list;
    gpucap_error error;
    if (!check_folder_read(plan->arena, checks->settings->checks, &list, &error)) {
        log_line(LOG_LEVEL_WARNING, "no site check counts: %s", error.message);
        list.count = 0;
    }
    const PbNode *node = snapshot->nodes[0];
    struct seen_card *cards = ARENA_ARRAY(plan->arena, struct seen_card, node->n_devices);
    size_t count = find_cards(plan, snapshot, cards);
    bool started = false;
    for (size_t i = 0; i < count; i++)
        if (!find_batch(checks, cards[i].device->id))
            started |= start_due(checks, plan, node, &cards[i], &list);

    struct batch *ended = take_ended(checks, started ? PATIENCE_MS : 0);
    for (size_t i = 0; i < count; i++)
        add_results(checks, plan->arena, ended, &cards[i], &list);
    for (struct batch *batch; (batch = ended);) {
        ended = batch->next;
        free_unless_unclaimed(checks, batch, node);
    }
}

bool site_checks_have_news(struct site_checks *checks)
{
    pthread_mutex_lock(&checks->lock);
    const struct batch *batch = checks->batches;
    while (batch && (!batch->ended || batch->unclaimed))
        batch = batch->next;
    pthread_mutex_unlock(&checks->lock);
    return batch != NULL;
}
