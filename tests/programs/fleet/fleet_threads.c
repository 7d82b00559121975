/* Matches and places from several threads while others refresh, wait and wake,
 * until standard input ends. Meant for ThreadSanitizer too.
 *
 * Usage: fleet_threads EXPRESSION SOURCE...
 * Prints the number of matching nodes each time that it changes. */
#include <gpucap/gpucap.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    /* Longer than any test, so that only a wake ends the last wait. */
    WAIT_MS = 3600 * 1000,
    MATCH_PAUSE_US = 200,
    REFRESH_PAUSE_US = 20000
};

static gpucap_fleet *fleet;
static gpucap_requirement *requirement;
static gpucap_taken *taken;
static atomic_bool stopping;
static atomic_uint waiters;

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

/* Takes a device and gives it back, under a lock as the header asks. */
static void *keep_placing(void *unused)
{
    static pthread_mutex_t placing = PTHREAD_MUTEX_INITIALIZER;
    gpucap_error error = {0};
    gpucap_match_params params = {.allow_cpu = true, .limit = 1, .taken = taken};
    for (; !stopping; usleep(MATCH_PAUSE_US)) {
        pthread_mutex_lock(&placing);
        gpucap_result *result = gpucap_match(fleet, requirement, &params, &error);
        require(gpucap_result_count(result), "no device was free");
        const char *node = gpucap_node_name(gpucap_result_node(result, 0));
        const char *device = gpucap_device_id(gpucap_result_device(result, 0, 0));
        require(gpucap_taken_add(taken, node, device, &error), error.message);
        pthread_mutex_unlock(&placing);

        gpucap_result *next = gpucap_match(fleet, requirement, &params, &error);
        require(next, error.message);
        require(!gpucap_result_count(next) ||
                    strcmp(gpucap_node_name(gpucap_result_node(next, 0)), node) != 0,
                "a taken device was offered");
        require(gpucap_taken_remove(taken, node, device), "a device was given twice");
        gpucap_result_free(next);
        gpucap_result_free(result);
    }
    return unused;
}

static void *keep_waiting(void *unused)
{
    gpucap_error error = {0};
    waiters++;
    while (!stopping)
        require(gpucap_fleet_wait(fleet, WAIT_MS, &error) >= 0, error.message);
    waiters--;
    return unused;
}

static void *keep_refreshing(void *unused)
{
    gpucap_error error = {0};
    for (; !stopping; usleep(REFRESH_PAUSE_US)) {
        require(gpucap_fleet_refresh(fleet, &error) >= 0, error.message);
        gpucap_fleet_wake(fleet);
    }
    return unused;
}

int main(int argc, char **argv)
{
    static void *(*const jobs[])(void *) = {keep_matching, keep_matching, keep_matching,
                                            keep_waiting,  keep_waiting,  keep_refreshing,
                                            keep_placing,  keep_placing};
    enum {
        JOB_COUNT = sizeof jobs / sizeof jobs[0]
    };
    require(argc > 2, "usage: fleet_threads EXPRESSION SOURCE...");
    gpucap_error error = {0};
    gpucap_fleet_params params = {
        .sources = (const char *const *)argv + 2, .source_count = argc - 2, .timeout_ms = 60000};
    fleet = gpucap_fleet_open(&params, &error);
    requirement = fleet ? gpucap_requirement_parse(argv[1], &error) : NULL;
    taken = requirement ? gpucap_taken_new(&error) : NULL;
    require(taken, error.message);

    pthread_t threads[JOB_COUNT];
    for (size_t i = 0; i < JOB_COUNT; i++)
        require(pthread_create(&threads[i], NULL, jobs[i], i ? NULL : stdout) == 0, "no thread");
    while (getchar() != EOF)
        continue;
    stopping = true;
    for (; waiters; usleep(REFRESH_PAUSE_US))
        gpucap_fleet_wake(fleet);
    for (size_t i = 0; i < JOB_COUNT; i++)
        pthread_join(threads[i], NULL);
    gpucap_taken_free(taken);
    gpucap_requirement_free(requirement);
    gpucap_fleet_close(fleet);
    return 0;
}
