/* bench_match SNAPSHOT DEVICES SETS SECONDS [no-peer]: times matching on one fleet,
 * beside SQLite, and prints the figures as JSON. */
#include <err.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "client/base/array.h"
#include "client/base/file.h"
#include "client/match/compiled.h"
#include "client/match/match.h"
#include "client/snapshot/snapshot.h"
#include "tests/bench/match/sqlite_peer.h"
#include "tests/bench/match/varied_fleet.h"

static const char *const expressions[] = {
    "memory.deviceLocal >= 16GiB and maxComputeSharedMemorySize >= 48KiB and shaderFloat16 and "
    "maxComputeWorkGroupSize[2] >= 64 and subgroupSupportedOperations has ARITHMETIC|SHUFFLE",
    "profile(roadmap-2022-limits)",
};

struct job {
    const gpucap_inventory *inventory;
    const gpucap_requirement *requirement;
    struct sqlite_peer peer;
};

static double processor_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static size_t heap_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static struct answer ask_gpucap(const struct job *job)
{
    gpucap_match_params params = {.limit = BEST_COUNT,
                                  .prefer = (const char *[]){"memory.deviceLocal", NULL}};
    gpucap_error error;
    gpucap_result *result = match_run(job->inventory, job->requirement, &params, &error);
    if (!result)
        errx(2, "%s", error.message);
    struct answer answer = {gpucap_result_total(result, GPUCAP_TOTAL_MATCHING_DEVICES),
                            gpucap_result_count(result),
                            {0}};
    for (size_t i = 0; i < answer.node_count; i++)
        answer.nodes[i] = strtoul(gpucap_result_node(result, i)->name + strlen("node"), NULL, 10);
    gpucap_result_free(result);
    return answer;
}

static struct answer ask_sqlite(const struct job *job)
{
    return sqlite_peer_ask(&job->peer);
}

static double microseconds_each(struct answer (*ask)(const struct job *), const struct job *job,
                                double seconds)
{
    double start = processor_seconds();
    size_t rounds = 0;
    for (size_t batch = 1; processor_seconds() - start < seconds; batch += batch / 2 + 1)
        for (size_t i = 0; i < batch; i++, rounds++)
            ask(job);
    return (processor_seconds() - start) * 1e6 / (double)(rounds ? rounds : 1);
}

static void report(struct job *job, double seconds, bool with_peer, size_t heap_before)
{
    double start = processor_seconds();
    struct answer ours = ask_gpucap(job);
    double first = processor_seconds() - start;
    printf("{\"first_ms\": %.2f, \"bytes\": %zu, \"matching\": %zu, \"gpucap_us\": %.2f",
           first * 1e3, heap_bytes() - heap_before, ours.devices,
           microseconds_each(ask_gpucap, job, seconds));
    if (with_peer) {
        job->peer = sqlite_peer_open(job->inventory, job->requirement->all);
        struct answer theirs = ask_sqlite(job);
        if (memcmp(&ours, &theirs, sizeof ours) != 0 || ours.node_count != BEST_COUNT)
            errx(1, "the answers differ: %zu devices, and %zu from SQLite", ours.devices,
                 theirs.devices);
        printf(", \"sqlite_us\": %.2f", microseconds_each(ask_sqlite, job, seconds));
        sqlite_peer_close(&job->peer);
    }
    puts("}");
}

int main(int argc, char **argv)
{
    if (argc < 5)
        errx(2, "usage: bench_match SNAPSHOT DEVICES SETS SECONDS [no-peer]");
    struct arena *arena = arena_new();
    gpucap_error error;
    size_t size;
    const char *data = file_read(arena, argv[1], SNAPSHOT_SIZE_LIMIT, &size, &error);
    const PbSnapshot *real = data ? PB_UNPACK(arena, PbSnapshot, data, size) : NULL;
    if (!real || !real->n_capability_sets)
        errx(2, "%s is not a protobuf snapshot with a device", argv[1]);

    gpucap_requirement *requirements[COUNT_OF(expressions)];
    struct condition *both = condition_group(arena, CONDITION_ALL);
    for (size_t i = 0; i < COUNT_OF(expressions); i++) {
        requirements[i] = gpucap_requirement_parse(expressions[i], &error);
        if (!requirements[i])
            errx(2, "%s", error.message);
        condition_add(arena, both, requirements[i]->all);
    }
    size_t heap_before = heap_bytes();
    gpucap_inventory *inventory =
        varied_fleet(real, both, strtoul(argv[2], NULL, 10), strtoul(argv[3], NULL, 10));
    for (size_t i = 0; i < COUNT_OF(expressions); i++) {
        report(&(struct job){inventory, requirements[i], {0}}, strtod(argv[4], NULL), argc == 5,
               heap_before);
        gpucap_requirement_free(requirements[i]);
    }
    inventory_release(inventory);
    arena_free(arena);
    return 0;
}
