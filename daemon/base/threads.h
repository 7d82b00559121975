/* Starting named threads, and waiting on a clock that does not jump. */
#pragma once

#include <gpucap/common.h>
#include <pthread.h>

/* `name`, of at most 15 characters, shows in top and gdb. */
bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument,
                  gpucap_error *error);

/* pthread_cond_wait() for at most `timeout_ms`. False if that time has passed. */
bool condition_wait(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t timeout_ms);
