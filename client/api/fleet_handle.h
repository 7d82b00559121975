/* What is behind the public handle of a fleet. */
#pragma once

#include <pthread.h>

#include "client/remote/poller.h"

struct gpucap_fleet {
    const struct catalog *catalog;
    struct pool *pool;
    struct board *board;
    struct poller *poller;

    pthread_mutex_t turn_lock;
    pthread_cond_t turn_ended;
    bool turn_taken;
    /* A wait gives way to these, so that a refresh never sits out its timeout. */
    atomic_uint queued_refreshes;
    /* A wait ends while the two differ, and then makes them equal. */
    atomic_uint wakes, wakes_seen;
};
