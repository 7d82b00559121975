#include "daemon/runner/child.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/base/buffer.h"
#include "client/base/clock.h"
#include "client/base/text.h"
#include "client/snapshot/capability_set.h"
#include "daemon/runner/spawn.h"
#include "daemon/runner/stuck.h"

enum {
    /* How long a killed child may take to go. Releasing a GPU is slow. */
    GRACE_MS = 2000,
    /* A helper that the driver forked can keep the pipes open, so an exit must be polled for. */
    WATCH_INTERVAL_MS = 100,
    EXIT_INTERVAL_MS = 1,
    REAP_INTERVAL_MICROSECONDS = 100,
    EVENT_SIZE_LIMIT = CAPABILITY_SET_SIZE_LIMIT,
    CHUNK_SIZE = 64 * 1024,
    TAIL_SIZE = 300
};

struct child {
    struct runner *runner;
    struct arena *arena;
    const char *manifest;
    struct spawned spawned; /* a pipe is -1 once closed */
    enum {
        RUNNING,
        KILLED,
        ENDED
    } state;
    bool reaped_later;
    int64_t timeout_ms;
    int64_t deadline;
    struct buffer unread;
    char tail[TAIL_SIZE];
    size_t tail_size;
    const PbProbeEvent *result;
    PbDriverReport *fault;
};

PbProbeRequest *child_request(struct arena *arena, const struct manifest *manifest,
                              const struct runner_params *params)
{
    PbProbeRequest *request = PB_NEW(arena, PbProbeRequest);
    request->gpucap_version = GPUCAP_VERSION;
    request->parent_process = (uint32_t)getpid();
    request->library = manifest->library;
    request->api_version = manifest->api_version;
    request->registry = arena_text(arena, params->registry);
    return request;
}

static void set_fault(struct child *child, PbDriverStatus status, const char *detail)
{
    child->fault->status = status;
    child->fault->detail = arena_text(child->arena, detail);
    if (status == PB_DRIVER_STATUS_TIMED_OUT)
        child->fault->deadline_ms =
            child->timeout_ms < UINT32_MAX ? (uint32_t)child->timeout_ms : UINT32_MAX;
}

struct child *child_start(struct runner *runner, struct arena *arena,
                          const struct manifest *manifest, const PbProbeRequest *request,
                          int64_t timeout_ms)
{
    struct child *child = ARENA_NEW(arena, struct child);
    *child = (struct child){
        .runner = runner,
        .arena = arena,
        .manifest = manifest->path,
        .spawned = {.events = -1, .output = -1},
        .state = ENDED,
        .timeout_ms = timeout_ms > 0 ? timeout_ms : RUNNER_DEFAULT_TIMEOUT_MS,
        .unread = {.arena = arena},
        .fault = PB_NEW(arena, PbDriverReport),
    };
    child->deadline = clock_steady() + child->timeout_ms;
    gpucap_error error;
    pid_t stuck = runner_find_stuck(runner, manifest->path);
    if (stuck)
        set_fault(child, PB_DRIVER_STATUS_TIMED_OUT,
                  arena_printf(arena,
                               "is not probed while its earlier probe, process %d, cannot be "
                               "killed; reset the GPU or reboot",
                               stuck));
    else if (!spawn_probe(arena, manifest->path, request, &child->spawned, &error))
        set_fault(child, PB_DRIVER_STATUS_ERROR,
                  arena_printf(arena, "was not probed: %s", error.message));
    else
        child->state = RUNNING;
    return child;
}

void children_wait(struct child *const *children, size_t count)
{
    struct pollfd watched[3 * DRIVER_LIMIT];
    nfds_t used = 0;
    int64_t wait_ms = WATCH_INTERVAL_MS;
    int64_t now = clock_steady();
    for (size_t i = 0; i < count; i++) {
        const struct child *child = children[i];
        int64_t left = child->state == ENDED ? 0 : child->deadline - now;
        if (child->spawned.events < 0 && left > EXIT_INTERVAL_MS)
            left = EXIT_INTERVAL_MS;
        if (left < wait_ms)
            wait_ms = left;
        if (child->state != RUNNING)
            continue;
        watched[used++] = (struct pollfd){runner_cancel_descriptor(child->runner), POLLIN, 0};
        watched[used++] = (struct pollfd){child->spawned.events, POLLIN, 0};
        watched[used++] = (struct pollfd){child->spawned.output, POLLIN, 0};
    }
    poll(watched, used, wait_ms > 0 ? (int)wait_ms : 0);
}

static void close_pipe(int *pipe)
{
    if (*pipe >= 0)
        close(*pipe);
    *pipe = -1;
}

/* 0 if there is nothing now. */
static size_t read_pipe(int *pipe, char chunk[CHUNK_SIZE])
{
    ssize_t size = *pipe < 0 ? 0 : read(*pipe, chunk, CHUNK_SIZE);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        close_pipe(pipe);
    return size > 0 ? (size_t)size : 0;
}

static void read_pipes(struct child *child)
{
    char chunk[CHUNK_SIZE];
    size_t size;
    while (child->unread.size < 2 * (size_t)EVENT_SIZE_LIMIT &&
           (size = read_pipe(&child->spawned.events, chunk)) > 0)
        buffer_add(&child->unread, chunk, size);

    size = read_pipe(&child->spawned.output, chunk);
    size_t added = size < TAIL_SIZE ? size : TAIL_SIZE;
    size_t kept = child->tail_size < TAIL_SIZE - added ? child->tail_size : TAIL_SIZE - added;
    memmove(child->tail, child->tail + child->tail_size - kept, kept);
    memcpy(child->tail + kept, chunk + size - added, added);
    child->tail_size = kept + added;
}

/* The group holds whatever the driver started, and keeps its number until the child is collected.
 */
static void kill_child(struct child *child)
{
    kill(-child->spawned.process, SIGKILL);
    close_pipe(&child->spawned.events);
    close_pipe(&child->spawned.output);
    child->state = KILLED;
    child->deadline = clock_steady() + GRACE_MS;
}

/* NULL if no whole event has come, or if what came is not one. */
static PbProbeEvent *take_event(struct child *child)
{
    struct buffer *unread = &child->unread;
    uint32_t size;
    if (unread->size < sizeof size)
        return NULL;
    memcpy(&size, unread->data, sizeof size);
    if (size <= EVENT_SIZE_LIMIT && unread->size - sizeof size < size)
        return NULL;
    PbProbeEvent *event = NULL;
    if (size <= EVENT_SIZE_LIMIT)
        event = PB_UNPACK(child->arena, PbProbeEvent, unread->data + sizeof size, size);
    if (!event || event->kind == PB_PROBE_EVENT_KIND_UNSPECIFIED) {
        set_fault(child, PB_DRIVER_STATUS_ERROR, "garbled the probe's report");
        kill_child(child);
        return NULL;
    }
    unread->size -= sizeof size + size;
    memmove(unread->data, unread->data + sizeof size + size, unread->size);
    return event;
}

/* Without its SIG, or NULL. */
static const char *signal_name(int number)
{
#if __GLIBC_PREREQ(2, 32)
    return sigabbrev_np(number);
#else
    static const char *const names[NSIG] = {
        [SIGABRT] = "ABRT", [SIGBUS] = "BUS",   [SIGFPE] = "FPE", [SIGILL] = "ILL",
        [SIGKILL] = "KILL", [SIGSEGV] = "SEGV", [SIGSYS] = "SYS", [SIGTERM] = "TERM",
    };
    return names[number];
#endif
}

static void blame_exit(struct child *child, const siginfo_t *exit)
{
    if (exit->si_code != CLD_KILLED && exit->si_code != CLD_DUMPED) {
        set_fault(child, PB_DRIVER_STATUS_CRASHED,
                  arena_printf(child->arena, "exited with status %d", exit->si_status));
        return;
    }
    const char *name = signal_name(exit->si_status);
    set_fault(child, PB_DRIVER_STATUS_CRASHED,
              name ? arena_printf(child->arena, "crashed with SIG%s", name)
                   : arena_printf(child->arena, "crashed with signal %d", exit->si_status));
    child->fault->signal = (uint32_t)exit->si_status;
}

static void reap(void *context)
{
    const struct child *child = context;
    while (waitpid(child->spawned.process, NULL, WNOHANG) == 0 && clock_steady() < child->deadline)
        usleep(REAP_INTERVAL_MICROSECONDS);
}

void child_reap_later(struct child *child)
{
    child->reaped_later = true;
}

static void tend_running(struct child *child, void (*receive)(void *, PbProbeEvent *),
                         void *context)
{
    /* Asked before the pipes are read, so that all that it wrote is in them. */
    siginfo_t exit = {0};
    bool exited = waitid(P_PID, child->spawned.process, &exit, WEXITED | WNOHANG | WNOWAIT) != 0 ||
                  exit.si_pid != 0;
    read_pipes(child);
    for (PbProbeEvent *event; child->state == RUNNING && (event = take_event(child));) {
        child->deadline = clock_steady() + child->timeout_ms;
        if (event->kind == PB_PROBE_EVENT_KIND_FINISHED) {
            child->result = event;
            kill_child(child);
            /* Its driver is sound. To call it stuck would fail every card at the next probe. */
            child->deadline = MAX(child->deadline, clock_steady() + child->timeout_ms);
        } else if (receive) {
            receive(context, event);
        }
    }
    if (child->state != RUNNING)
        return;
    if (runner_is_cancelled(child->runner))
        set_fault(child, PB_DRIVER_STATUS_ERROR, "was interrupted");
    else if (exited)
        blame_exit(child, &exit);
    else if (clock_steady() >= child->deadline)
        set_fault(child, PB_DRIVER_STATUS_TIMED_OUT,
                  arena_printf(child->arena, "hung for %g s", (double)child->timeout_ms / 1000));
    else
        return;
    kill_child(child);
}

bool child_tend(struct child *child, void (*receive)(void *, PbProbeEvent *), void *context)
{
    if (child->state == RUNNING)
        tend_running(child, receive, context);
    if (child->state == KILLED && (child->reaped_later || runner_is_cancelled(child->runner)))
        child->deadline = MIN(child->deadline, clock_steady() + GRACE_MS);
    if (child->state == KILLED && child->result && child->reaped_later) {
        arena_defer(child->arena, reap, child);
        child->state = ENDED;
    }
    if (child->state == KILLED && waitpid(child->spawned.process, NULL, WNOHANG) != 0)
        child->state = ENDED;
    if (child->state == KILLED && clock_steady() >= child->deadline) {
        runner_add_stuck(child->runner, child->manifest, child->spawned.process);
        child->state = ENDED;
    }
    return child->state == ENDED;
}

bool child_started(const struct child *child)
{
    return child->spawned.process != 0;
}

const PbProbeEvent *child_result(const struct child *child)
{
    return child->result;
}

PbDriverReport *child_fault(const struct child *child)
{
    return child->fault;
}

char *child_add_output(const struct child *child, const char *text)
{
    char *line = arena_copy(child->arena, child->tail, child->tail_size);
    for (size_t i = 0; i < child->tail_size; i++)
        if (strchr("\n\r\t", line[i]))
            line[i] = ' ';
    line = text_clean(child->arena, text_trim(line), TAIL_SIZE);
    if (!*line)
        return arena_text(child->arena, text);
    return arena_printf(child->arena, "%s" CHILD_OUTPUT_LEAD "%s", text, line);
}
