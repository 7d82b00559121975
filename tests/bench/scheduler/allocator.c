#include "tests/bench/scheduler/allocator.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/match/compiled.h"

struct attempt attempt_new(void)
{
    size_t job_class = random_below(JOB_CLASS_COUNT);
    return (struct attempt){.job_class = job_class, .count = 1U << random_below(4)};
}

struct allocator allocator_new(gpucap_fleet *fleet, size_t node_count,
                               gpucap_requirement *const classes[JOB_CLASS_COUNT])
{
    struct allocator allocator = {
        .fleet = fleet,
        .taken = gpucap_taken_new(NULL),
        .given = calloc(node_count, 1),
        .told = calloc(node_count, 1),
        .jobs = calloc(node_count * DEVICES_PER_NODE, sizeof(struct running_job)),
    };
    memcpy(allocator.classes, classes, sizeof allocator.classes);
    return allocator;
}

void allocator_free(struct allocator *allocator)
{
    for (size_t i = 0; i < JOB_CLASS_COUNT; i++)
        gpucap_requirement_free(allocator->classes[i]);
    gpucap_taken_free(allocator->taken);
    free(allocator->given);
    free(allocator->told);
    free(allocator->jobs);
}

void allocator_tell_peer(struct allocator *allocator, const struct sqlite_placer *peer, size_t node)
{
    for (unsigned rest = allocator->given[node] ^ allocator->told[node]; rest; rest &= rest - 1) {
        size_t d = __builtin_ctz(rest);
        sqlite_placer_mark(peer, node * DEVICES_PER_NODE + d, allocator->given[node] >> d & 1);
    }
    allocator->told[node] = allocator->given[node];
}

static struct running_job take(const struct allocator *allocator, const gpucap_result *result,
                               unsigned count)
{
    const gpucap_node *node = gpucap_result_node(result, 0);
    struct running_job job = {varied_node_number(node), 0};
    for (unsigned i = 0; i < count; i++) {
        const gpucap_device *device = gpucap_result_device(result, 0, i);
        gpucap_error error;
        if (!gpucap_taken_add(allocator->taken, gpucap_node_name(node), gpucap_device_id(device),
                              &error))
            errx(2, "%s", error.message);
        job.devices |= 1 << (((const struct view *)device)->device - node->devices);
    }
    return job;
}

void allocator_place(struct allocator *allocator, struct attempt *attempt)
{
    gpucap_match_params params = {
        .count = attempt->count, .limit = 1, .best_fit = true, .taken = allocator->taken};
    gpucap_error error;
    double start = processor_microseconds();
    gpucap_result *result =
        gpucap_match(allocator->fleet, allocator->classes[attempt->job_class], &params, &error);
    if (!result)
        errx(2, "%s", error.message);
    struct running_job job = gpucap_result_count(result) ? take(allocator, result, attempt->count)
                                                         : (struct running_job){0};
    attempt->choice =
        (struct choice){gpucap_result_total(result, GPUCAP_TOTAL_MATCHING_NODES),
                        gpucap_result_total(result, GPUCAP_TOTAL_MATCHING_DEVICES), job.node};
    attempt->inventory = result->inventory;
    gpucap_result_free(result);
    attempt->microseconds = processor_microseconds() - start;
    if (!job.devices)
        return;
    if (allocator->given[job.node] & job.devices)
        errx(1, "a device of node %u was given twice", job.node);
    allocator->given[job.node] |= job.devices;
    allocator->given_count += attempt->count;
    allocator->jobs[allocator->job_count++] = job;
}

void allocator_release(struct allocator *allocator)
{
    size_t place = random_below(allocator->job_count);
    struct running_job job = allocator->jobs[place];
    allocator->jobs[place] = allocator->jobs[--allocator->job_count];
    char node[32];
    snprintf(node, sizeof node, "node%07u", job.node);
    for (unsigned d = 0; d < DEVICES_PER_NODE; d++) {
        char device[32];
        snprintf(device, sizeof device, "pci-0000-%02x-00.0", 16 * d);
        if (job.devices >> d & 1 && !gpucap_taken_remove(allocator->taken, node, device))
            errx(1, "%s/%s was not taken", node, device);
    }
    allocator->given[job.node] &= ~job.devices;
    allocator->given_count -= __builtin_popcount(job.devices);
}
