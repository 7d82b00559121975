/* A scheduler in miniature: prints the devices that fit a job, on the three best nodes.
 *
 *     cc scheduler.c -o scheduler $(pkg-config --cflags --libs gpucapclient)
 *     ./scheduler [--allow-cpu] http://127.0.0.1:7411 [SOURCE]...
 */
#include <gpucap/gpucap.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Compiled once; a real scheduler keeps it for every job of this kind. */
static gpucap_requirement *describe_job(gpucap_fleet *fleet, gpucap_error *error)
{
    gpucap_requirement *job = gpucap_requirement_new(fleet, error);
    if (job && gpucap_require(job, "apiVersion >= 1.1", error) &&
        gpucap_require_at_least(job, "maxComputeSharedMemorySize", 16384, error) &&
        gpucap_require_at_most(job, "minStorageBufferOffsetAlignment", 256, error) &&
        gpucap_require_feature(job, "robustBufferAccess", error) &&
        gpucap_require_extension(job, "VK_KHR_maintenance1", error))
        return job;
    gpucap_requirement_free(job);
    return NULL;
}

static void print_placements(const gpucap_result *result)
{
    for (size_t match = 0; match < gpucap_result_count(result); match++) {
        const gpucap_node *node = gpucap_result_node(result, match);
        for (size_t i = 0; i < gpucap_result_device_count(result, match); i++) {
            const gpucap_device *device = gpucap_result_device(result, match, i);
            printf("%s\t%s\t%s\n", gpucap_node_name(node), gpucap_device_id(device),
                   gpucap_device_name(device));
        }
    }
    if (!gpucap_result_count(result))
        fprintf(stderr, "no device fits; software renderers left out: %zu (see --allow-cpu)\n",
                gpucap_result_total(result, GPUCAP_TOTAL_CPU));
}

int main(int argc, char **argv)
{
    bool allow_cpu = argc > 1 && strcmp(argv[1], "--allow-cpu") == 0;
    gpucap_fleet_params sources = {
        .sources = (const char *const *)argv + 1 + allow_cpu,
        .source_count = (size_t)argc - 1 - allow_cpu,
        .token = getenv("GPUCAP_TOKEN"),
    };
    gpucap_match_params placement = {.limit = 3, .best_fit = true, .allow_cpu = allow_cpu};

    /* A long-running scheduler would also loop on gpucap_fleet_wait() in a thread. */
    gpucap_error error;
    gpucap_fleet *fleet = gpucap_fleet_open(&sources, &error);
    gpucap_requirement *job = fleet ? describe_job(fleet, &error) : NULL;
    gpucap_result *result = job ? gpucap_match(fleet, job, &placement, &error) : NULL;
    int status = 2;
    if (result) {
        print_placements(result);
        status = gpucap_result_count(result) ? 0 : 1;
    } else {
        fprintf(stderr, "error: %s\n", error.message);
    }
    gpucap_result_free(result);
    gpucap_requirement_free(job);
    gpucap_fleet_close(fleet);
    return status;
}
