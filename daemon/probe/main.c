/* gpucap-probe: the only program of gpucap that loads a Vulkan driver. It reads
 * one request of probe.proto, answers with events, and exits. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "client/base/array.h"
#include "daemon/probe/base/events.h"
#include "daemon/probe/base/prefault.h"
#include "daemon/probe/tasks.h"

enum {
    REQUEST_SIZE_LIMIT = 1 << 20,
    EXIT_USAGE = 2
};

static const char usage[] =
    "gpucap-probe examines one Vulkan driver on behalf of gpucapd and gpucap.\n"
    "It is not meant to be run by hand: use `gpucap probe`.\n";

static int explain(const char *argument)
{
    if (strcmp(argument, "--version") == 0) {
        puts("gpucap-probe " GPUCAP_VERSION);
        return 0;
    }
    bool asked = strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
    fputs(usage, asked ? stdout : stderr);
    return asked ? 0 : EXIT_USAGE;
}

static const PbProbeRequest *read_request(struct arena *arena)
{
    struct buffer bytes = {.arena = arena};
    char chunk[4096];
    ssize_t size = 0;
    while (bytes.size < REQUEST_SIZE_LIMIT && (size = read(STDIN_FILENO, chunk, sizeof chunk)) > 0)
        buffer_add(&bytes, chunk, size);
    const PbProbeRequest *request =
        size == 0 ? PB_UNPACK(arena, PbProbeRequest, buffer_text(&bytes), bytes.size) : NULL;
    if (!request || strcmp(request->gpucap_version, GPUCAP_VERSION) != 0)
        event_give_up(PB_PROBE_OUTCOME_INVALID_REQUEST,
                      "gpucap-probe is version " GPUCAP_VERSION " and its caller is not; "
                      "after an upgrade, restart gpucapd");
    return request;
}

/* A driver that crashes at every probe must not fill the disk with cores, and its
 * signal must reach the parent even where a sanitizer would turn it into an exit. */
static void prepare_for_crashes(void)
{
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE};
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        signal(faults[i], SIG_DFL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
}

/* Where memory runs out, Linux is to kill the probe rather than a job. */
static void yield_to_jobs(void)
{
    FILE *score = fopen("/proc/self/oom_score_adj", "we");
    if (!score)
        return;
    fputs("1000", score);
    fclose(score);
}

int main(int argc, char **argv)
{
    if (argc != 2 || strcmp(argv[1], "--child") != 0 ||
        fcntl(EVENTS_DESCRIPTOR, F_SETFD, FD_CLOEXEC) != 0)
        return explain(argc > 1 ? argv[1] : "");
    struct arena *arena = arena_new();
    if (!arena)
        event_give_up(PB_PROBE_OUTCOME_DRIVER_ERROR, "out of memory");
    const PbProbeRequest *request = read_request(arena);

    /* A hung probe must not outlive a parent that was killed, even just now. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != (pid_t)request->parent_process)
        event_give_up(PB_PROBE_OUTCOME_INVALID_REQUEST, "gpucap-probe's caller is not its parent");
    prepare_for_crashes();
    yield_to_jobs();

    prefault_start();
    const struct driver *driver = driver_open(arena, request);
    prefault_stop();

    PbProbeEvent *last = event_new(arena, PB_PROBE_EVENT_KIND_FINISHED);
    last->outcome = PB_PROBE_OUTCOME_DONE;
    if (request->task == PB_PROBE_TASK_QUERY_IMAGE)
        last->image = task_query_image(arena, driver, request);
    else
        task_probe(arena, driver, request);
    event_send_last(last);
}
