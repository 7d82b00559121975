/* bench_scheduler SNAPSHOTS DEVICES SETS SECONDS: fills a fleet with jobs beside SQLite,
 * goes on placing while the fleet changes, and prints the figures as JSON. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "client/match/compiled.h"
#include "tests/bench/scheduler/allocator.h"
#include "tests/bench/scheduler/churn.h"

enum {
    EMPTY_PERCENT = 5,
    FULL_PERCENT = 90,
    ATTEMPTS_FOR_EACH_PEER_RUN = 200,
    CONTROL_ROUNDS = 4000,
    CHANGES_A_SECOND = 10,
    REFRESH_SAMPLES = 30
};

struct samples {
    struct arena *arena;
    double *items;
    size_t count;
};

/* The placements at one level of fullness. */
struct stage {
    struct samples ours, peers, peer_choices;
    size_t placed;
};

struct changer {
    struct churn *churn;
    size_t seconds;
    atomic_bool done;
};

static void note(struct samples *samples, double value)
{
    if (!samples->arena)
        samples->arena = arena_new();
    ARENA_APPEND(samples->arena, samples->items, samples->count, value);
}

static int ascending(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

/* Prints them as a member of the JSON object, and frees them. */
static void print_samples(const char *stage, const char *name, struct samples *samples)
{
    if (!samples->count)
        errx(2, "the run is too short to measure %s%s", stage, name);
    double *items = samples->items;
    qsort(items, samples->count, sizeof *items, ascending);
    double sum = 0;
    for (size_t i = 0; i < samples->count; i++)
        sum += items[i];
    printf("\"%s%s\": {\"count\": %zu, \"mean\": %.2f, \"median\": %.2f, \"p99.9\": %.2f, "
           "\"most\": %.2f},\n",
           stage, name, samples->count, sum / (double)samples->count, items[samples->count / 2],
           items[samples->count * 999 / 1000], items[samples->count - 1]);
    arena_free(samples->arena);
}

static void print_stage(const char *name, struct stage *stage)
{
    printf("\"%s_placed\": %zu,\n", name, stage->placed);
    print_samples(name, "", &stage->ours);
    print_samples(name, "_sqlite", &stage->peers);
    print_samples(name, "_sqlite_choice", &stage->peer_choices);
}

/* SQLite is asked a sample of the questions, since all would take it many minutes. */
static void place_beside_peer(struct allocator *allocator, const struct sqlite_placer *peer,
                              struct stage *stage)
{
    bool compared = stage->ours.count % ATTEMPTS_FOR_EACH_PEER_RUN == 0;
    for (size_t node = 0; compared && node < peer->node_count; node++)
        allocator_tell_peer(allocator, peer, node);
    struct attempt attempt = attempt_new();
    allocator_place(allocator, &attempt);
    note(&stage->ours, attempt.microseconds);
    stage->placed += attempt.choice.matching_nodes > 0;
    if (!compared)
        return;
    struct choice theirs = {0};
    double start = processor_microseconds();
    sqlite_placer_choose(peer, attempt.job_class, attempt.count, &theirs);
    note(&stage->peer_choices, processor_microseconds() - start);
    sqlite_placer_count(peer, attempt.job_class, attempt.count, &theirs);
    allocator_tell_peer(allocator, peer, theirs.node);
    note(&stage->peers, processor_microseconds() - start);
    if (memcmp(&theirs, &attempt.choice, sizeof theirs) != 0)
        errx(1, "SQLite chose node %zu of %zu, and gpucap node %zu of %zu", theirs.node,
             theirs.matching_nodes, attempt.choice.node, attempt.choice.matching_nodes);
}

static void keep_full(struct allocator *allocator, size_t devices)
{
    while (allocator->given_count * 100 > devices * FULL_PERCENT)
        allocator_release(allocator);
}

static void fill(struct allocator *allocator, const struct sqlite_placer *peer, size_t devices)
{
    struct stage empty = {0};
    struct stage filling = {0};
    struct stage full = {0};
    while (allocator->given_count * 100 < devices * FULL_PERCENT) {
        bool is_empty = allocator->given_count * 100 < devices * EMPTY_PERCENT;
        size_t before = allocator->job_count;
        place_beside_peer(allocator, peer, is_empty ? &empty : &filling);
        if (allocator->job_count > before && random_below(3) == 0)
            allocator_release(allocator);
        if (filling.ours.count > 10 * devices)
            errx(2, "the jobs cannot fill this fleet");
    }
    while (full.ours.count < devices / 2) {
        keep_full(allocator, devices);
        place_beside_peer(allocator, peer, &full);
    }
    print_stage("empty", &empty);
    print_stage("filling", &filling);
    print_stage("full", &full);
}

/* One node at a time, so that each change is a refresh of its own. */
static void *keep_changing(void *argument)
{
    struct changer *changer = argument;
    for (size_t i = 0; i < changer->seconds * CHANGES_A_SECOND; i++) {
        nanosleep(&(struct timespec){.tv_nsec = 1000000000 / CHANGES_A_SECOND}, NULL);
        churn_refresh(changer->churn, 1);
    }
    changer->done = true;
    return NULL;
}

/* Always the same work, of about a placement's length. Its slow runs are the machine's. */
static double time_control(void)
{
    double start = processor_microseconds();
    for (unsigned i = 0; i < CONTROL_ROUNDS; i++)
        random_below(2);
    return processor_microseconds() - start;
}

static void place_while_changing(struct allocator *allocator, struct churn *churn, size_t seconds)
{
    struct changer changer = {churn, seconds, false};
    pthread_t thread;
    if (pthread_create(&thread, NULL, keep_changing, &changer) != 0)
        errx(2, "cannot start a thread");
    struct samples all = {0};
    struct samples after_change = {0};
    struct samples control = {0};
    for (const gpucap_inventory *last = NULL; !changer.done;) {
        keep_full(allocator, churn->first->device_count);
        struct attempt attempt = attempt_new();
        allocator_place(allocator, &attempt);
        note(&all, attempt.microseconds);
        if (last && attempt.inventory != last)
            note(&after_change, attempt.microseconds);
        last = attempt.inventory;
        note(&control, time_control());
    }
    pthread_join(thread, NULL);
    print_samples("changing", "", &all);
    print_samples("control", "", &control);
    print_samples("after_change", "", &after_change);
}

static void time_refreshes(struct allocator *allocator, struct churn *churn)
{
    struct samples refreshes = {0};
    for (size_t i = 0; i < REFRESH_SAMPLES; i++) {
        note(&refreshes, churn_refresh(churn, CHANGES_A_SECOND));
        struct attempt attempt = attempt_new();
        allocator_place(allocator, &attempt);
    }
    print_samples("refresh", "", &refreshes);
}

int main(int argc, char **argv)
{
    if (argc != 5)
        errx(2, "usage: bench_scheduler SNAPSHOTS DEVICES SETS SECONDS");
    gpucap_requirement *classes[JOB_CLASS_COUNT] = {
        compile_or_exit(FIVE_CONDITIONS),
        compile_or_exit("memory.deviceLocal >= 4GiB and maxComputeSharedMemorySize >= 16KiB"),
    };
    struct variety variety = variety_new(argv[1], classes[0]->all, strtoul(argv[3], NULL, 10));
    struct churn churn;
    churn_open(&churn, &variety, strtoul(argv[2], NULL, 10));
    struct allocator allocator = allocator_new(&churn.fleet, churn.first->node_count, classes);
    /* The very first match of each class makes the index and its columns. */
    for (size_t i = 0; i < JOB_CLASS_COUNT; i++)
        gpucap_result_free(gpucap_match(
            &churn.fleet, classes[i],
            &(gpucap_match_params){.limit = 1, .best_fit = true, .taken = allocator.taken}, NULL));

    puts("{");
    const struct sqlite_placer peer = sqlite_placer_open(
        churn.first, (const struct condition *[]){classes[0]->all, classes[1]->all});
    fill(&allocator, &peer, churn.first->device_count);
    sqlite_placer_close(&peer);
    place_while_changing(&allocator, &churn, strtoul(argv[4], NULL, 10));
    time_refreshes(&allocator, &churn);
    printf("\"devices\": %zu}\n", churn.first->device_count);

    allocator_free(&allocator);
    churn_close(&churn);
    variety_free(&variety);
    return 0;
}
