/* simulated_peers SNAPSHOT NODES SETS PROBE_SECONDS
 *
 * Serves each simulated node on an address of its own in 127.0.0.0/8, and prints
 * them as a peers file, ending with an empty line. For each byte on its standard
 * input it prints its totals so far, and at the end of that input it exits. */
#include <arpa/inet.h>
#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <unistd.h>

#include "client/base/buffer.h"
#include "client/base/file.h"
#include "client/snapshot/snapshot.h"
#include "tests/bench/hub/simulated_node.h"

enum {
    FIRST_ADDRESS = 0x7f010001, /* 127.1.0.1 */
    NODE_LIMIT = 100000,
    REQUEST_LIMIT = 8192,
    EVENTS_AT_ONCE = 64
};

#define SET_PATH "/v1/capability-sets/"

/* What an epoll event stands for. */
union tag {
    uint64_t packed;
    struct {
        int descriptor;
        uint32_t node : 31;
        uint32_t listening : 1;
    };
};

struct server {
    struct simulation simulation;
    int epoll;
    /* Requests, and their bytes in both directions. */
    struct total {
        size_t count, bytes;
    } unchanged, changed, sets;
};

static void watch(const struct server *server, union tag tag)
{
    struct epoll_event event = {.events = EPOLLIN, .data.u64 = tag.packed};
    if (epoll_ctl(server->epoll, EPOLL_CTL_ADD, tag.descriptor, &event) != 0)
        err(2, "epoll_ctl");
}

static void listen_as(const struct server *server, uint32_t node)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(FIRST_ADDRESS + node)}};
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    if (listener < 0 || bind(listener, (struct sockaddr *)&address, size) != 0 ||
        listen(listener, SOMAXCONN) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &size) != 0)
        err(2, "cannot listen as node %u (each takes an open file)", node);
    watch(server, (union tag){.descriptor = listener, .node = node, .listening = true});
    printf("%s:%u\n", inet_ntoa(address.sin_addr), ntohs(address.sin_port));
}

static const void *find_document(struct server *server, struct arena *arena, uint32_t node,
                                 char *target, struct total **total)
{
    if (text_starts_with(target, SET_PATH)) {
        *total = &server->sets;
        return simulation_set(&server->simulation, target + strlen(SET_PATH));
    }
    char *since = strstr(target, "since=");
    const char *cursor = since ? strsep(&since, "&") + strlen("since=") : "";
    const PbFleetUpdate *update = simulation_update(&server->simulation, arena, node, cursor);
    *total = update->n_nodes ? &server->changed : &server->unchanged;
    return update;
}

/* On loopback a request arrives in one piece. */
static bool answer(struct server *server, union tag connection)
{
    char request[REQUEST_LIMIT];
    ssize_t size = read(connection.descriptor, request, sizeof request - 1);
    if (size <= 0)
        return false;
    request[size] = '\0';
    char *rest = request;
    strsep(&rest, " ");
    char *target = strsep(&rest, " ");
    if (!target)
        return false;

    struct arena *arena = arena_new();
    struct total *total;
    const void *document = find_document(server, arena, connection.node, target, &total);
    struct buffer reply = {.arena = arena};
    if (document) {
        ProtobufCBinaryData body = message_pack(arena, document);
        buffer_printf(&reply,
                      "HTTP/1.1 200 OK\r\nContent-Type: application/x-protobuf\r\n"
                      "Content-Length: %zu\r\n\r\n",
                      body.len);
        buffer_add(&reply, body.data, body.len);
        total->count++;
        total->bytes += size + reply.size;
    }
    bool sent = document && file_write_all(connection.descriptor, reply.data, reply.size);
    arena_free(arena);
    return sent;
}

static bool print_totals(const struct server *server)
{
    char byte;
    if (read(STDIN_FILENO, &byte, 1) <= 0)
        return false;
    printf("%zu %zu %zu %zu %zu %zu\n", server->unchanged.count, server->unchanged.bytes,
           server->changed.count, server->changed.bytes, server->sets.count, server->sets.bytes);
    return fflush(stdout) == 0;
}

static void serve(struct server *server)
{
    struct epoll_event events[EVENTS_AT_ONCE];
    for (;;) {
        int count = epoll_wait(server->epoll, events, EVENTS_AT_ONCE, -1);
        for (int i = 0; i < count; i++) {
            union tag tag = {.packed = events[i].data.u64};
            if (tag.descriptor == STDIN_FILENO) {
                if (!print_totals(server))
                    return;
            } else if (tag.listening) {
                int connection = accept(tag.descriptor, NULL, NULL);
                if (connection >= 0)
                    watch(server, (union tag){.descriptor = connection, .node = tag.node});
            } else if (!answer(server, tag)) {
                close(tag.descriptor);
            }
        }
    }
}

static const PbSnapshot *read_snapshot(struct arena *arena, const char *path)
{
    gpucap_error error;
    size_t size;
    const char *bytes = file_read(arena, path, SNAPSHOT_SIZE_LIMIT, &size, &error);
    if (!bytes)
        errx(2, "%s", error.message);
    const PbSnapshot *snapshot = PB_UNPACK(arena, PbSnapshot, bytes, size);
    if (!snapshot || !snapshot->n_nodes || !snapshot->nodes[0]->n_devices)
        errx(2, "%s is not a protobuf snapshot with a device", path);
    return snapshot;
}

int main(int argc, char **argv)
{
    uint64_t nodes, sets, seconds;
    if (argc != 5 || !text_to_unsigned(argv[2], &nodes) || !text_to_unsigned(argv[3], &sets) ||
        !text_to_unsigned(argv[4], &seconds) || nodes > NODE_LIMIT || !sets || !seconds)
        errx(2, "usage: simulated_peers SNAPSHOT NODES SETS PROBE_SECONDS");
    signal(SIGPIPE, SIG_IGN);
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);

    struct arena *arena = arena_new();
    struct server server = {
        .simulation =
            simulation_new(arena, read_snapshot(arena, argv[1]), sets, (int64_t)seconds * 1000),
        .epoll = epoll_create1(0),
    };
    watch(&server, (union tag){.descriptor = STDIN_FILENO});
    for (uint32_t node = 0; node < nodes; node++)
        listen_as(&server, node);
    printf("\n");
    fflush(stdout);
    serve(&server);
    arena_free(arena);
    return 0;
}
