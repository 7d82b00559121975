/* bench_match SNAPSHOTS DEVICES SETS SECONDS [no-peer]: times matching on one fleet,
 * beside SQLite, and prints the figures as JSON. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "client/match/compiled.h"
#include "client/match/match.h"
#include "tests/bench/match/sqlite_peer.h"
#include "tests/bench/match/varied_fleet.h"

#define IMAGES_AND_HANDLES                                                                         \
    "image(R8G8B8A8_UNORM, 2D, OPTIMAL, SAMPLED).maxExtent.width >= 8192 and queue(COMPUTE) and "  \
    "external.buffer(OPAQUE_FD) has EXPORTABLE and external.semaphore(OPAQUE_FD) has IMPORTABLE"

static const char *const expressions[] = {FIVE_CONDITIONS, "profile(roadmap-2022-limits)"};

struct job {
    const gpucap_inventory *inventory;
    const gpucap_requirement *requirement;
    struct sqlite_peer peer;
};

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
        answer.nodes[i] = varied_node_number(gpucap_result_node(result, i));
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
    double start = processor_microseconds();
    size_t rounds = 0;
    for (size_t batch = 1; processor_microseconds() - start < seconds * 1e6; batch += batch / 2 + 1)
        for (size_t i = 0; i < batch; i++, rounds++)
            ask(job);
    return (processor_microseconds() - start) / (double)(rounds ? rounds : 1);
}

static void report(struct job *job, double seconds, bool with_peer, size_t heap_before)
{
    double start = processor_microseconds();
    struct answer ours = ask_gpucap(job);
    double first = processor_microseconds() - start;
    printf("{\"first_ms\": %.2f, \"bytes\": %zu, \"matching\": %zu, \"gpucap_us\": %.2f",
           first / 1e3, heap_bytes() - heap_before, ours.devices,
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
        errx(2, "usage: bench_match SNAPSHOTS DEVICES SETS SECONDS [no-peer]");
    struct arena *arena = arena_new();
    gpucap_requirement *requirements[COUNT_OF(expressions)];
    struct condition *both = condition_group(arena, CONDITION_ALL);
    for (size_t i = 0; i < COUNT_OF(expressions); i++) {
        requirements[i] = compile_or_exit(expressions[i]);
        condition_add(arena, both, requirements[i]->all);
    }
    struct variety variety = variety_new(argv[1], both, 0);
    size_t heap_before = heap_bytes();
    while (variety.set_count < strtoul(argv[3], NULL, 10))
        variety_add_set(&variety);
    gpucap_inventory *inventory = varied_fleet(&variety, strtoul(argv[2], NULL, 10));
    bool with_peer = argc == 5;
    for (size_t i = 0; i < COUNT_OF(expressions); i++) {
        report(&(struct job){inventory, requirements[i], {0}}, strtod(argv[4], NULL), with_peer,
               heap_before);
        gpucap_requirement_free(requirements[i]);
    }
    if (!with_peer) {
        gpucap_requirement *tables = compile_or_exit(IMAGES_AND_HANDLES);
        report(&(struct job){inventory, tables, {0}}, strtod(argv[4], NULL), false, heap_before);
        gpucap_requirement_free(tables);
    }
    inventory_release(inventory);
    variety_free(&variety);
    arena_free(arena);
    return 0;
}
