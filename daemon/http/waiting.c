#include "daemon/http/waiting.h"

#include <stdatomic.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "daemon/base/memory.h"
#include "daemon/base/threads.h"

enum {
    LONGEST_SLEEP_MS = 3600 * 1000
};

/* The lane of each thread. One costly request at a time leaves the other cores to the rest. */
static const enum lane thread_lanes[] = {LANE_HTTP, LANE_READ,   LANE_READ,  LANE_READ,
                                         LANE_READ, LANE_COSTLY, LANE_ADMIN, LANE_ADMIN};

struct queue {
    struct waiting *owner;
    STAILQ_HEAD(, waiter) waiters;
    size_t count;
    pthread_cond_t changed;
};

struct waiting {
    size_t limit;
    pthread_t threads[COUNT_OF(thread_lanes)];
    size_t thread_count;
    _Atomic uint64_t epoch;

    pthread_mutex_t lock;
    struct queue lanes[LANE_COUNT]; /* that of LANE_HTTP holds those who wait for news */
    bool closed;
};

static void push(struct queue *queue, struct waiter *waiter)
{
    STAILQ_INSERT_TAIL(&queue->waiters, waiter, link);
    queue->count++;
}

static struct waiter *pop(struct queue *queue)
{
    struct waiter *waiter = STAILQ_FIRST(&queue->waiters);
    STAILQ_REMOVE_HEAD(&queue->waiters, link);
    queue->count--;
    return waiter;
}

/* Resumes the waiters that are due, and returns the time until the next is. */
static int64_t resume_due(struct waiting *waiting)
{
    int64_t now = clock_steady();
    int64_t sleep = LONGEST_SLEEP_MS;
    for (size_t left = waiting->lanes[LANE_HTTP].count; left; left--) {
        struct waiter *waiter = pop(&waiting->lanes[LANE_HTTP]);
        if (waiter->deadline <= now || waiter->epoch != waiting->epoch) {
            MHD_resume_connection(waiter->connection);
        } else {
            sleep = waiter->deadline - now < sleep ? waiter->deadline - now : sleep;
            push(&waiting->lanes[LANE_HTTP], waiter);
        }
    }
    return sleep;
}

static void *keep_time(void *argument)
{
    struct queue *queue = argument;
    struct waiting *waiting = queue->owner;
    pthread_mutex_lock(&waiting->lock);
    while (!waiting->closed)
        condition_wait(&queue->changed, &waiting->lock, resume_due(waiting));
    pthread_mutex_unlock(&waiting->lock);
    return NULL;
}

static void *do_work(void *argument)
{
    struct queue *queue = argument;
    struct waiting *waiting = queue->owner;
    pthread_mutex_lock(&waiting->lock);
    while (!waiting->closed) {
        if (!queue->count) {
            pthread_cond_wait(&queue->changed, &waiting->lock);
            continue;
        }
        struct waiter *waiter = pop(queue);
        pthread_mutex_unlock(&waiting->lock);
        waiter->work(waiter->context);
        MHD_resume_connection(waiter->connection);
        pthread_mutex_lock(&waiting->lock);
    }
    pthread_mutex_unlock(&waiting->lock);
    return NULL;
}

struct waiting *waiting_new(size_t limit)
{
    struct waiting *waiting = MEMORY_NEW(struct waiting);
    *waiting = (struct waiting){.limit = limit, .lock = PTHREAD_MUTEX_INITIALIZER};
    for (struct queue *queue = waiting->lanes; queue < waiting->lanes + LANE_COUNT; queue++) {
        *queue = (struct queue){.owner = waiting, .changed = PTHREAD_COND_INITIALIZER};
        STAILQ_INIT(&queue->waiters);
    }
    return waiting;
}

bool waiting_start(struct waiting *waiting, gpucap_error *error)
{
    static const char *const names[LANE_COUNT] = {"waiting", "read", "costly", "admin"};
    for (; waiting->thread_count < COUNT_OF(thread_lanes); waiting->thread_count++) {
        enum lane lane = thread_lanes[waiting->thread_count];
        if (!thread_start(&waiting->threads[waiting->thread_count], names[lane],
                          lane == LANE_HTTP ? keep_time : do_work, &waiting->lanes[lane], error))
            return false;
    }
    return true;
}

static void release_all(struct queue *queue)
{
    while (queue->count)
        MHD_resume_connection(pop(queue)->connection);
    pthread_cond_broadcast(&queue->changed);
}

void waiting_close(struct waiting *waiting)
{
    if (!waiting)
        return;
    pthread_mutex_lock(&waiting->lock);
    waiting->closed = true;
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        release_all(&waiting->lanes[lane]);
    pthread_mutex_unlock(&waiting->lock);
    while (waiting->thread_count)
        pthread_join(waiting->threads[--waiting->thread_count], NULL);
}

void waiting_free(struct waiting *waiting)
{
    free(waiting);
}

enum waiting_result waiting_hold(struct waiting *waiting, struct waiter *waiter)
{
    struct queue *queue = &waiting->lanes[waiter->lane];
    enum waiting_result result = WAITING_HELD;
    pthread_mutex_lock(&waiting->lock);
    if (waiting->closed) {
        result = WAITING_CLOSED;
    } else if (queue->count >= waiting->limit) {
        result = WAITING_FULL;
    } else {
        MHD_suspend_connection(waiter->connection);
        push(queue, waiter);
        pthread_cond_signal(&queue->changed);
    }
    pthread_mutex_unlock(&waiting->lock);
    return result;
}

uint64_t waiting_epoch(struct waiting *waiting)
{
    return atomic_load(&waiting->epoch);
}

void waiting_wake(struct waiting *waiting)
{
    pthread_mutex_lock(&waiting->lock);
    atomic_fetch_add(&waiting->epoch, 1);
    if (waiting->lanes[LANE_HTTP].count)
        pthread_cond_signal(&waiting->lanes[LANE_HTTP].changed);
    pthread_mutex_unlock(&waiting->lock);
}
