#include "daemon/http/server.h"

#include <sys/resource.h>
#include <time.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/http/dispatch.h"
#include "daemon/http/listener.h"
#include "daemon/http/tls.h"

enum {
    /* Beyond --max-connections, so that a newcomer can be accepted before another goes. */
    SPARE_CONNECTIONS = 256,
    /* For the store, probes and peers. */
    OTHER_FILES = 256,
    FAREWELL_MS = 1000,
    FAREWELL_POLL_NS = 2 * 1000 * 1000
};

struct server {
    const struct settings *settings;
    const char *url;
    struct listener listener;
    struct tls_files tls;
    struct dispatcher dispatcher;
    struct connections *connections;
    struct MHD_Daemon *daemon;
};

static size_t affordable_connections(size_t wanted)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0)
        return wanted;
    rlim_t needed = wanted + SPARE_CONNECTIONS + OTHER_FILES;
    if (files.rlim_cur < needed) {
        files.rlim_cur = needed < files.rlim_max ? needed : files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    if (files.rlim_cur >= needed)
        return wanted;
    size_t affordable = wanted * files.rlim_cur / needed + 1;
    log_warning("the limit of %ju open files allows only %zu connections; raise it with ulimit -n "
                "or LimitNOFILE",
                (uintmax_t)files.rlim_cur, affordable);
    return affordable;
}

struct server *server_open(struct arena *arena, const struct settings *settings,
                           gpucap_error *error)
{
    struct server *server = ARENA_NEW(arena, struct server);
    server->settings = settings;
    if (!listener_resolve(&server->listener, settings->listen, error) ||
        !access_policy_open(&server->dispatcher.policy, settings, server->listener.loopback,
                            error) ||
        !tls_files_read(arena, settings, &server->tls, error) ||
        !listener_open(&server->listener, error)) {
        server_close(server);
        return NULL;
    }
    server->url =
        arena_printf(arena, "%s://%s", server->tls.key ? "https" : "http", server->listener.text);
    return server;
}

static void on_connection(void *context, struct MHD_Connection *handle, void **connection,
                          enum MHD_ConnectionNotificationCode code)
{
    struct server *server = context;
    if (code == MHD_CONNECTION_NOTIFY_STARTED)
        *connection = connections_add(
            server->connections,
            MHD_get_connection_info(handle, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    else
        connections_remove(server->connections, *connection);
}

static struct MHD_Daemon *start_daemon(struct server *server, size_t connection_limit)
{
    const struct settings *settings = server->settings;
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, server->listener.socket, NULL},
        {MHD_OPTION_THREAD_POOL_SIZE, settings->workers > 1 ? (intptr_t)settings->workers : 0,
         NULL},
        {MHD_OPTION_CONNECTION_LIMIT, (intptr_t)connection_limit + SPARE_CONNECTIONS, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, settings->idle_timeout / 1000 + 1, NULL},
#if MHD_VERSION >= 0x00097300
        {MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1, NULL},
#endif
        {server->tls.key ? MHD_OPTION_HTTPS_MEM_KEY : MHD_OPTION_END, 0, (void *)server->tls.key},
        {MHD_OPTION_HTTPS_MEM_CERT, 0, (void *)server->tls.certificate},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_PRIORITIES},
        {server->tls.client_ca ? MHD_OPTION_HTTPS_MEM_TRUST : MHD_OPTION_END, 0,
         (void *)server->tls.client_ca},
        {MHD_OPTION_END, 0, NULL},
    };
    unsigned flags = MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME;
    flags |= server->tls.key ? MHD_USE_TLS : 0;
    flags |= server->listener.address.ss_family == AF_INET6 ? MHD_USE_IPv6 : 0;
    return MHD_start_daemon(flags, 0, NULL, NULL, dispatch_continue, NULL,
                            MHD_OPTION_URI_LOG_CALLBACK, dispatch_begin, &server->dispatcher,
                            MHD_OPTION_NOTIFY_COMPLETED, dispatch_end, NULL,
                            MHD_OPTION_NOTIFY_CONNECTION, on_connection, server, MHD_OPTION_ARRAY,
                            options, MHD_OPTION_END);
}

bool server_start(struct server *server, struct backend *backend, gpucap_error *error)
{
    size_t limit = affordable_connections(server->settings->max_connections);
    server->connections = connections_start(limit, server->settings->idle_timeout, error);
    if (!server->connections)
        return false;
    dispatcher_open(&server->dispatcher, backend);
    server->daemon = start_daemon(server, limit);
    /* libmicrohttpd closes the socket, also when it fails to start. */
    server->listener.socket = -1;
    return server->daemon || error_errno(error, "cannot start the HTTP server on %s", server->url);
}

void server_close(struct server *server)
{
    if (!server)
        return;
    if (server->daemon) {
        int64_t until = clock_steady() + FAREWELL_MS;
        while (connections_are_busy(server->connections) && clock_steady() < until)
            nanosleep(&(struct timespec){.tv_nsec = FAREWELL_POLL_NS}, NULL);
        MHD_stop_daemon(server->daemon);
    }
    connections_stop(server->connections);
    dispatcher_close(&server->dispatcher);
    access_policy_close(&server->dispatcher.policy);
    listener_close(&server->listener);
}

const char *server_url(const struct server *server)
{
    return server->url;
}

void server_tend(struct server *server)
{
    struct dispatcher *dispatcher = &server->dispatcher;
    if (dispatcher->policy.tokens)
        tokens_refresh(dispatcher->policy.tokens);
    reply_cache_tend(dispatcher->cache, state_generation(dispatcher->backend->state));
}
