#include "daemon/runner/stuck.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/base/error.h"

struct stuck_child {
    struct stuck_child *next;
    pid_t process;
    char manifest[];
};

struct runner {
    atomic_bool cancelled;
    int cancel_descriptor;
    pthread_mutex_t lock; /* of `stuck` */
    struct stuck_child *stuck;
};

struct runner *runner_new(gpucap_error *error)
{
    struct runner *runner = calloc(1, sizeof *runner);
    if (runner)
        runner->cancel_descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (!runner || runner->cancel_descriptor < 0) {
        error_fill_errno(error, "cannot prepare to run probes");
        free(runner);
        return NULL;
    }
    pthread_mutex_init(&runner->lock, NULL);
    return runner;
}

void runner_free(struct runner *runner)
{
    if (!runner)
        return;
    while (runner->stuck) {
        struct stuck_child *child = runner->stuck;
        runner->stuck = child->next;
        waitpid(child->process, NULL, WNOHANG);
        free(child);
    }
    pthread_mutex_destroy(&runner->lock);
    close(runner->cancel_descriptor);
    free(runner);
}

void runner_cancel(struct runner *runner)
{
    int interrupted_errno = errno;
    atomic_store(&runner->cancelled, true);
    eventfd_write(runner->cancel_descriptor, 1);
    errno = interrupted_errno;
}

bool runner_is_cancelled(const struct runner *runner)
{
    return atomic_load(&runner->cancelled);
}

int runner_cancel_descriptor(const struct runner *runner)
{
    return runner->cancel_descriptor;
}

void runner_add_stuck(struct runner *runner, const char *manifest, pid_t process)
{
    size_t size = strlen(manifest) + 1;
    struct stuck_child *child = malloc(sizeof *child + size);
    if (!child)
        abort();
    child->process = process;
    memcpy(child->manifest, manifest, size);
    pthread_mutex_lock(&runner->lock);
    child->next = runner->stuck;
    runner->stuck = child;
    pthread_mutex_unlock(&runner->lock);
}

pid_t runner_find_stuck(struct runner *runner, const char *manifest)
{
    pid_t found = 0;
    pthread_mutex_lock(&runner->lock);
    for (struct stuck_child **link = &runner->stuck; *link;) {
        struct stuck_child *child = *link;
        if (waitpid(child->process, NULL, WNOHANG) != 0) {
            *link = child->next;
            free(child);
            continue;
        }
        if (strcmp(child->manifest, manifest) == 0)
            found = child->process;
        link = &child->next;
    }
    pthread_mutex_unlock(&runner->lock);
    return found;
}
