/* gpucapd: reads its settings, starts the service and its HTTP server, and tends
 * them until a signal says stop. */
#include <malloc.h>
#include <signal.h>
#include <string.h>
#include <sysexits.h>

#include "daemon/base/database_path.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/base/notify.h"
#include "daemon/http/server.h"
#include "daemon/service.h"

enum {
    EXIT_ERROR = 2,
    TICK_NS = 500 * 1000 * 1000,
    TICKS_BETWEEN_TRIMS = 4
};

static sigset_t block_signals(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* A parent may have ignored it, and then a probe's exit status would be lost. */
    signal(SIGCHLD, SIG_DFL);
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    return signals;
}

static void tend_until_stopped(struct service *service, struct server *server,
                               const sigset_t *signals)
{
    for (unsigned tick = 1;; tick++) {
        gpucap_error error;
        int received = sigtimedwait(signals, NULL, &(struct timespec){.tv_nsec = TICK_NS});
        if (received == SIGTERM || received == SIGINT) {
            log_info("stopping on %s", received == SIGTERM ? "SIGTERM" : "SIGINT");
            return;
        }
        if (received == SIGHUP && !service_import(service, &error))
            log_warning("%s; the earlier imports stay", error.message);
        service_tend(service);
        server_tend(server);
        /* A probe or a large reply needs megabytes for a moment, which glibc would keep. */
        if (tick % TICKS_BETWEEN_TRIMS == 0)
            malloc_trim(0);
    }
}

static bool serve(struct arena *arena, struct settings *settings, gpucap_error *error)
{
    sigset_t signals = block_signals();
    /* The port comes first: where it is taken, another daemon may have the database. */
    struct server *server = server_open(arena, settings, error);
    if (server && !settings->db)
        settings->db = database_default_path(arena, error);
    struct service *service = server && settings->db ? service_start(settings, error) : NULL;
    bool started = service && server_start(server, &service->backend, error);
    if (started) {
        log_info("gpucapd %s listening on %s with history in %s", GPUCAP_VERSION,
                 server_url(server), settings->db);
        notify_service_manager("READY=1");
        tend_until_stopped(service, server, &signals);
        notify_service_manager("STOPPING=1");
    }
    service_interrupt(service);
    server_close(server);
    service_free(service);
    return started;
}

/* The unit does not restart after EXIT_ERROR, so systemd is told apart what may yet come right,
 * such as an address or a disk that is not up. */
static int failure_status(const gpucap_error *error)
{
    bool mistake = error->code == GPUCAP_ERROR_INVALID || error->code == GPUCAP_ERROR_LIMIT;
    return mistake || !getenv("NOTIFY_SOCKET") ? EXIT_ERROR : EX_TEMPFAIL;
}

int main(int argc, char **argv)
{
    struct arena *arena = memory_arena();
    struct settings settings;
    gpucap_error error;
    bool good = settings_read(arena, argc, argv, &settings, &error);
    if (good && settings.help)
        settings_print_help(stdout);
    else if (good && settings.version)
        puts("gpucapd " GPUCAP_VERSION);
    else if (good)
        good = serve(arena, &settings, &error);
    if (!good)
        fprintf(stderr, "error: %s\n", error.message);
    arena_free(arena);
    return good ? EXIT_SUCCESS : failure_status(&error);
}
