#include "daemon/base/threads.h"

#include <errno.h>
#include <time.h>

#include "client/base/error.h"

bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument,
                  gpucap_error *error)
{
    errno = pthread_create(thread, NULL, run, argument);
    if (errno)
        return error_errno(error, "cannot start a thread");
    pthread_setname_np(*thread, name);
    return true;
}

bool condition_wait(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t timeout_ms)
{
    const long second_ns = 1000L * 1000 * 1000;
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_nsec += timeout_ms % 1000 * 1000 * 1000;
    until.tv_sec += timeout_ms / 1000 + until.tv_nsec / second_ns;
    until.tv_nsec %= second_ns;
    return pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &until) != ETIMEDOUT;
}
