#include "daemon/http/waiting.h"

#include <stdatomic.h>

#include "client/base/clock.h"
#include "daemon/base/memory.h"
#include "daemon/base/threads.h"

enum {
    BACKGROUND_THREADS = 4,
    LONGEST_SLEEP_MS = 3600 * 1000
};

struct queue {
    STAILQ_HEAD(, waiter) waiters;
    size_t count;
    pthread_cond_t changed;
};

struct waiting {
    size_t limit;
    pthread_t threads[1 + BACKGROUND_THREADS];
    size_t thread_count;
    _Atomic uint64_t epoch;

    pthread_mutex_t lock;
    struct queue for_news, for_work;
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
    for (size_t left = waiting->for_news.count; left; left--) {
        struct waiter *waiter = pop(&waiting->for_news);
        if (waiter->deadline <= now || waiter->epoch != waiting->epoch) {
            MHD_resume_connection(waiter->connection);
        } else {
            sleep = waiter->deadline - now < sleep ? waiter->deadline - now : sleep;
            push(&waiting->for_news, waiter);
        }
    }
    return sleep;
}

static void *keep_time(void *argument)
{
    struct waiting *waiting = argument;
    pthread_mutex_lock(&waiting->lock);
    while (!waiting->closed)
        condition_wait(&waiting->for_news.changed, &waiting->lock, resume_due(waiting));
    pthread_mutex_unlock(&waiting->lock);
    return NULL;
}

static void *do_work(void *argument)
{
    struct waiting *waiting = argument;
    pthread_mutex_lock(&waiting->lock);
    while (!waiting->closed) {
        if (!waiting->for_work.count) {
            pthread_cond_wait(&waiting->for_work.changed, &waiting->lock);
            continue;
        }
        struct waiter *waiter = pop(&waiting->for_work);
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
    *waiting = (struct waiting){
        .limit = limit,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .for_news.changed = PTHREAD_COND_INITIALIZER,
        .for_work.changed = PTHREAD_COND_INITIALIZER,
    };
    STAILQ_INIT(&waiting->for_news.waiters);
    STAILQ_INIT(&waiting->for_work.waiters);
    return waiting;
}

bool waiting_start(struct waiting *waiting, gpucap_error *error)
{
    for (; waiting->thread_count <= BACKGROUND_THREADS; waiting->thread_count++) {
        bool first = waiting->thread_count == 0;
        if (!thread_start(&waiting->threads[waiting->thread_count],
                          first ? "waiting" : "background", first ? keep_time : do_work, waiting,
                          error))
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
    release_all(&waiting->for_news);
    release_all(&waiting->for_work);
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
    struct queue *queue = waiter->work ? &waiting->for_work : &waiting->for_news;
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
    if (waiting->for_news.count)
        pthread_cond_signal(&waiting->for_news.changed);
    pthread_mutex_unlock(&waiting->lock);
}
