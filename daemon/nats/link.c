#include "daemon/nats/link.h"

#include <pthread.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/model/node_table.h"
#include "daemon/nats/publisher.h"
#include "daemon/nats/watcher.h"
#include "daemon/peers/contact.h"

enum {
    STEP_MS = 100,
    FIRST_RETRY_MS = 250,
    LONGEST_RETRY_MS = 10 * 1000,
    SHUTDOWN_WAIT_MS = 2000
};

struct nats_link {
    struct arena *arena;
    struct fleet_state *state;
    struct nats_settings settings;
    bool publish;
    struct nats_watcher *watcher; /* NULL unless it follows */
    pthread_t thread;
    bool running;
    atomic_bool stopping;

    pthread_mutex_t status_lock;
    struct contact contact;
};

static bool step(struct nats_link *link, struct nats_session *session,
                 struct nats_publisher *publisher, gpucap_error *error)
{
    if (natsConnection_IsClosed(session->connection))
        return error_set(error, GPUCAP_ERROR_NETWORK, "the connection was lost");
    if (link->publish && !nats_publisher_step(publisher, session, link->state, error))
        return false;
    if (link->watcher && !nats_watcher_step(link->watcher, STEP_MS, error))
        return false;
    const struct source_summary *summary =
        link->watcher ? nats_watcher_summary(link->watcher) : &(struct source_summary){0};
    if (summary) {
        pthread_mutex_lock(&link->status_lock);
        contact_succeeded(&link->contact, link->state, link->settings.address, summary);
        pthread_mutex_unlock(&link->status_lock);
    }
    if (!link->watcher)
        nats_Sleep(STEP_MS);
    return true;
}

/* Returns true when the link is stopping, and false when the session fails. */
static bool run_session(struct nats_link *link, gpucap_error *error)
{
    struct nats_session session = {0};
    struct nats_publisher publisher = {0};
    bool working = nats_session_open(&session, &link->settings, error) &&
                   (!link->watcher || nats_watcher_begin(link->watcher, &session, error));
    while (working && !atomic_load(&link->stopping))
        working = step(link, &session, &publisher, error);
    if (!working)
        nats_explain_refusal(session.connection, error);
    /* Closed first, or ending the watch would wait for a server that may be gone. */
    natsConnection_Close(session.connection);
    if (link->watcher)
        nats_watcher_end(link->watcher);
    nats_session_close(&session);
    return working;
}

static void back_off(struct nats_link *link)
{
    int64_t longest = state_stale_after(link->state) / 3;
    int64_t end =
        clock_steady() + contact_backoff(&link->contact, FIRST_RETRY_MS,
                                         longest < LONGEST_RETRY_MS ? longest : LONGEST_RETRY_MS);
    do
        nats_Sleep(STEP_MS);
    while (clock_steady() < end && !atomic_load(&link->stopping));
}

static void *run(void *shared)
{
    struct nats_link *link = shared;
    gpucap_error error;
    while (!atomic_load(&link->stopping) && !run_session(link, &error)) {
        state_report_silence(link->state, SOURCE_NATS);
        pthread_mutex_lock(&link->status_lock);
        contact_failed(&link->contact, link->state, link->settings.address, error.message);
        pthread_mutex_unlock(&link->status_lock);
        back_off(link);
    }
    nats_ReleaseThreadMemory();
    return NULL;
}

struct nats_link *nats_link_start(struct fleet_state *state, const struct nats_link_params *params,
                                  gpucap_error *error)
{
    struct arena *arena = memory_arena();
    struct nats_link *link = ARENA_NEW(arena, struct nats_link);
    link->arena = arena;
    link->state = state;
    link->publish = params->publish;
    link->watcher = params->follow ? nats_watcher_new(state) : NULL;
    pthread_mutex_init(&link->status_lock, NULL);
    if (nats_settings_read(arena, params, &link->settings, error)) {
        link->running = pthread_create(&link->thread, NULL, run, link) == 0;
        if (link->running)
            return link;
        error_set(error, GPUCAP_ERROR_SYSTEM, "cannot start a thread");
    }
    nats_link_stop(link);
    return NULL;
}

void nats_link_stop(struct nats_link *link)
{
    if (!link)
        return;
    atomic_store(&link->stopping, true);
    if (link->running)
        pthread_join(link->thread, NULL);
    nats_watcher_free(link->watcher);
    contact_clear(&link->contact);
    pthread_mutex_destroy(&link->status_lock);
    arena_free(link->arena);
    nats_CloseAndWait(SHUTDOWN_WAIT_MS);
}

PbPeer *nats_link_status(struct nats_link *link, struct arena *arena)
{
    struct map conflicting = state_conflicting_sources(link->state, arena);
    pthread_mutex_lock(&link->status_lock);
    PbPeer *peer = contact_message(&link->contact, arena, link->settings.address);
    pthread_mutex_unlock(&link->status_lock);
    peer->duplicate = map_get_text(&conflicting, SOURCE_NATS) != NULL;
    return peer;
}
