/* Keeps slow clients from starving the others. libmicrohttpd's own timeout starts
 * anew with every byte, and at its limit it stops accepting. So here a request
 * has a deadline as a whole, and at the limit a new connection takes the place
 * of the one that has kept the server waiting longest. Thread-safe. */
#pragma once

#include <stdatomic.h>
#include <sys/queue.h>

#include "daemon/http/tokens.h"

enum connection_phase {
    PHASE_READING, /* idle, or a request is arriving */
    PHASE_WORKING,
    PHASE_WRITING,
};

struct connection {
    /* Came when the limit was reached and no other connection could go. */
    bool surplus;
    /* The client may still be sending a request that was refused. */
    bool unread_input;
    bool certificate_checked;
    enum access_level certificate;

    /* Private to connections.c. */
    int socket;
    bool closing;
    _Atomic(enum connection_phase) phase;
    _Atomic int64_t phase_began;
    LIST_ENTRY(connection) link;
};

struct connections;

struct connections *connections_start(size_t limit, int64_t timeout_ms, gpucap_error *error);
/* After every connection is removed. Accepts NULL. */
void connections_stop(struct connections *connections);

struct connection *connections_add(struct connections *connections, int socket);
/* Before the socket is closed. Frees the connection. */
void connections_remove(struct connections *connections, struct connection *connection);

void connection_enter(struct connection *connection, enum connection_phase phase);

/* Whether the client has closed its side. While its request is being answered. */
bool connection_is_abandoned(const struct connection *connection);

/* Whether some request is still being answered. */
bool connections_are_busy(struct connections *connections);
