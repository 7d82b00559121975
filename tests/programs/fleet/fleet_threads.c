/* Matches from several threads while others refresh and wait, until standard
 * input ends. Meant for ThreadSanitizer too.
 *
 * Usage: fleet_threads EXPRESSION SOURCE...
 * Prints the number of matching nodes each time that it changes. */
#include <gpucap/gpucap.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    WAIT_MS = 200,
    MATCH_PAUSE_US = 200,
    REFRESH_PAUSE_US = 20000
};

static gpucap_fleet *fleet;
static gpucap_requirement *requirement;
static atomic_bool stopping;

static void require(bool condition, const char *message)
{
    if (!condition) {
        fprintf(stderr, "%s\n", message);
        _exit(1);
    }
}

/* Whichever inventory a result is from, it must agree with itself. */
static size_t match_once(void)
{
    gpucap_error error = {0};
    gpucap_match_params params = {.allow_cpu = true, .explain = true};
    gpucap_result *result = gpucap_match(fleet, requirement, &params, &error);
    require(result, error.message);
    size_t count = gpucap_result_count(result);
    require(count == gpucap_result_total(result, GPUCAP_TOTAL_MATCHING_NODES), "a wrong total");
    for (size_t i = 0; i < count; i++) {
        const gpucap_device *device = gpucap_result_device(result, i, 0);
        require(gpucap_requirement_check(requirement, device) == GPUCAP_YES, "a wrong match");
        gpucap_value value;
        require(gpucap_device_fact(device, "format(R8_UNORM).optimal", &value, &error),
                error.message);
    }
    gpucap_result_free(result);
    return count;
}

static void *keep_matching(void *reports)
{
    for (size_t last = SIZE_MAX; !stopping; usleep(MATCH_PAUSE_US)) {
        size_t count = match_once();
        if (reports && count != last) {
            printf("%zu\n", count);
            fflush(stdout);
        }
        last = count;
    }
    return NULL;
}

static void *keep_waiting(void *unused)
{
    gpucap_error error = {0};
    while (!stopping)
        require(gpucap_fleet_wait(fleet, WAIT_MS, &error) >= 0, error.message);
    return unused;
}

static void *keep_refreshing(void *unused)
{
    gpucap_error error = {0};
    for (; !stopping; usleep(REFRESH_PAUSE_US))
        require(gpucap_fleet_refresh(fleet, &error) >= 0, error.message);
    return unused;
}

int main(int argc, char **argv)
{
    static void *(*const jobs[])(void *) = {keep_matching, keep_matching, keep_matching,
                                            keep_waiting,  keep_waiting,  keep_refreshing};
    enum {
        JOB_COUNT = sizeof jobs / sizeof jobs[0]
    };
    require(argc > 2, "usage: fleet_threads EXPRESSION SOURCE...");
    gpucap_error error = {0};
    gpucap_fleet_params params = {
        .sources = (const char *const *)argv + 2, .source_count = argc - 2, .timeout_ms = 60000};
    fleet = gpucap_fleet_open(&params, &error);
    requirement = fleet ? gpucap_requirement_parse(argv[1], &error) : NULL;
    require(requirement, error.message);

    pthread_t threads[JOB_COUNT];
    for (size_t i = 0; i < JOB_COUNT; i++)
        require(pthread_create(&threads[i], NULL, jobs[i], i ? NULL : stdout) == 0, "no thread");
    while (getchar() != EOF)
        continue;
    stopping = true;
    for (size_t i = 0; i < JOB_COUNT; i++)
        pthread_join(threads[i], NULL);
    gpucap_requirement_free(requirement);
    gpucap_fleet_close(fleet);
    return 0;
}
