#include "daemon/http/connections.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/base/threads.h"

enum {
    SWEEP_MS = 500,
    /* A reader that has had this long for its reply may lose its place. */
    WRITING_GRACE_MS = 2000,
    LINGER_LIMIT = 32,
    LINGER_MS = 2000
};

/* Closing a socket with unread input resets it, and the client loses the reply
 * that says why. So such a socket stays open a little, and its input is dropped. */
struct lingering {
    int socket;
    int64_t until;
};

struct connections {
    size_t limit;
    int64_t timeout_ms;
    pthread_t thread;
    int wake;
    atomic_bool stopping;

    pthread_mutex_t lock;
    LIST_HEAD(, connection) all;
    size_t count; /* without those that are closing */
    struct lingering lingering[LINGER_LIMIT];
    size_t lingering_count;
};

void connection_enter(struct connection *connection, enum connection_phase phase)
{
    atomic_store_explicit(&connection->phase_began, clock_steady(), memory_order_relaxed);
    atomic_store_explicit(&connection->phase, phase, memory_order_release);
}

bool connection_is_abandoned(const struct connection *connection)
{
    return poll(&(struct pollfd){connection->socket, POLLRDHUP, 0}, 1, 0) > 0;
}

/* The connection's own thread sees the socket end, and removes it. */
static void evict(struct connections *connections, struct connection *connection)
{
    shutdown(connection->socket, SHUT_RDWR);
    connection->closing = true;
    connections->count--;
}

/* The connection that has been in `phase` longest, if it began before `before`. */
static struct connection *longest_in(struct connections *connections, enum connection_phase phase,
                                     int64_t before)
{
    struct connection *longest = NULL;
    for (struct connection *each = LIST_FIRST(&connections->all); each;
         each = LIST_NEXT(each, link)) {
        if (!each->closing && each->phase == phase && each->phase_began <= before) {
            longest = each;
            before = each->phase_began;
        }
    }
    return longest;
}

static bool make_room(struct connections *connections)
{
    int64_t now = clock_steady();
    struct connection *victim = longest_in(connections, PHASE_READING, now);
    if (!victim)
        victim = longest_in(connections, PHASE_WRITING, now - WRITING_GRACE_MS);
    if (victim)
        evict(connections, victim);
    return victim != NULL;
}

struct connection *connections_add(struct connections *connections, int socket)
{
    struct connection *connection = MEMORY_NEW(struct connection);
    connection->socket = socket;
    connection_enter(connection, PHASE_READING);
    pthread_mutex_lock(&connections->lock);
    while (connections->count >= connections->limit && !connection->surplus)
        connection->surplus = !make_room(connections);
    LIST_INSERT_HEAD(&connections->all, connection, link);
    connections->count++;
    pthread_mutex_unlock(&connections->lock);
    return connection;
}

static void linger(struct connections *connections, int socket)
{
    int copy = connections->lingering_count < LINGER_LIMIT ? fcntl(socket, F_DUPFD_CLOEXEC, 0) : -1;
    if (copy < 0)
        return;
    shutdown(copy, SHUT_WR);
    connections->lingering[connections->lingering_count++] =
        (struct lingering){copy, clock_steady() + LINGER_MS};
    eventfd_write(connections->wake, 1);
}

void connections_remove(struct connections *connections, struct connection *connection)
{
    pthread_mutex_lock(&connections->lock);
    LIST_REMOVE(connection, link);
    connections->count -= !connection->closing;
    if (connection->unread_input && !connection->closing)
        linger(connections, connection->socket);
    pthread_mutex_unlock(&connections->lock);
    free(connection);
}

bool connections_are_busy(struct connections *connections)
{
    pthread_mutex_lock(&connections->lock);
    bool busy = longest_in(connections, PHASE_WORKING, INT64_MAX) ||
                longest_in(connections, PHASE_WRITING, INT64_MAX);
    pthread_mutex_unlock(&connections->lock);
    return busy;
}

static void evict_overdue(struct connections *connections, int64_t now)
{
    for (struct connection *each = LIST_FIRST(&connections->all); each;
         each = LIST_NEXT(each, link)) {
        if (!each->closing && each->phase == PHASE_READING &&
            now - each->phase_began > connections->timeout_ms)
            evict(connections, each);
    }
}

static void drain_lingering(struct connections *connections, int64_t now)
{
    size_t kept = 0;
    for (size_t i = 0; i < connections->lingering_count; i++) {
        struct lingering each = connections->lingering[i];
        char dropped[16 * 1024];
        ssize_t size = recv(each.socket, dropped, sizeof dropped, MSG_DONTWAIT);
        if (now < each.until && (size > 0 || (size < 0 && errno == EAGAIN)))
            connections->lingering[kept++] = each;
        else
            close(each.socket);
    }
    connections->lingering_count = kept;
}

static void *sweep(void *argument)
{
    struct connections *connections = argument;
    int64_t swept_at = 0;
    while (!atomic_load(&connections->stopping)) {
        struct pollfd watched[1 + LINGER_LIMIT] = {{connections->wake, POLLIN, 0}};
        int64_t now = clock_steady();
        pthread_mutex_lock(&connections->lock);
        if (now - swept_at >= SWEEP_MS) {
            evict_overdue(connections, now);
            swept_at = now;
        }
        drain_lingering(connections, now);
        size_t count = connections->lingering_count;
        for (size_t i = 0; i < count; i++)
            watched[1 + i] = (struct pollfd){connections->lingering[i].socket, POLLIN, 0};
        pthread_mutex_unlock(&connections->lock);

        eventfd_t wakes;
        if (poll(watched, 1 + count, SWEEP_MS) > 0 && watched[0].revents)
            eventfd_read(connections->wake, &wakes);
    }
    return NULL;
}

struct connections *connections_start(size_t limit, int64_t timeout_ms, gpucap_error *error)
{
    int wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (wake < 0) {
        error_fill_errno(error, "cannot make an eventfd");
        return NULL;
    }
    struct connections *connections = MEMORY_NEW(struct connections);
    *connections = (struct connections){
        .limit = limit, .timeout_ms = timeout_ms, .wake = wake, .lock = PTHREAD_MUTEX_INITIALIZER};
    if (thread_start(&connections->thread, "connections", sweep, connections, error))
        return connections;
    close(wake);
    free(connections);
    return NULL;
}

void connections_stop(struct connections *connections)
{
    if (!connections)
        return;
    atomic_store(&connections->stopping, true);
    eventfd_write(connections->wake, 1);
    pthread_join(connections->thread, NULL);
    drain_lingering(connections, INT64_MAX);
    close(connections->wake);
    free(connections);
}
