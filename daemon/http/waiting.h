/* Requests that cannot be answered at once. Their connections are suspended, so
 * that they take no HTTP thread, and resumed when there is news, when their time
 * is up, or when a background thread has done their work. Thread-safe. */
#pragma once

#include <gpucap/common.h>
#include <microhttpd.h>
#include <sys/queue.h>

/* Each lane but the first has threads and a queue of its own, so that nothing waits
 * behind the work of another lane. */
enum lane {
    LANE_HTTP, /* the connection's own thread */
    LANE_READ,
    LANE_COSTLY,
    LANE_ADMIN,
    LANE_COUNT
};

struct waiter {
    struct MHD_Connection *connection;
    /* Unless it is LANE_HTTP, `work` runs there, and the connection resumes after it. */
    enum lane lane;
    void (*work)(void *context);
    void *context;
    /* Otherwise the connection resumes at this time of clock_steady(), or at the
     * first waiting_wake() after waiting_epoch() gave `epoch`. */
    int64_t deadline;
    uint64_t epoch;
    STAILQ_ENTRY(waiter) link;
};

enum waiting_result {
    WAITING_HELD, /* the waiter is no longer the caller's to touch, until it resumes */
    WAITING_FULL,
    WAITING_CLOSED
};

struct waiting;

/* At most `limit` requests wait for news, and as many in each lane. */
struct waiting *waiting_new(size_t limit);
bool waiting_start(struct waiting *waiting, gpucap_error *error);
/* Finishes the work that has begun, resumes every connection, and holds no more. */
void waiting_close(struct waiting *waiting);
/* After waiting_close(). Both accept NULL. */
void waiting_free(struct waiting *waiting);

/* Call it from the connection's request handler. */
enum waiting_result waiting_hold(struct waiting *waiting, struct waiter *waiter);

/* Read it before looking for news, so that news in between is not missed. */
uint64_t waiting_epoch(struct waiting *waiting);
void waiting_wake(struct waiting *waiting);
