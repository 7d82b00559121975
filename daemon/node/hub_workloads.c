#include "daemon/node/hub_workloads.h"

#include <stdatomic.h>
#include <string.h>

#include "client/base/error.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/base/threads.h"

enum {
    LONGEST_INTERVAL_MS = 60000
};

struct hub_workloads {
    struct transport *transport;
    struct exchange *exchange;
    char *url;
    int64_t interval_ms;
    pthread_t thread;
    bool failing; /* the thread's own */
    _Atomic uint64_t version;

    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool stopping;
    struct arena *arena; /* holds `packed` */
    ProtobufCBinaryData packed;
};

static bool fetch(struct hub_workloads *hub, struct arena *arena, ProtobufCBinaryData *packed,
                  gpucap_error *error)
{
    struct exchange_reply reply;
    if (!exchange_perform(hub->exchange, hub->url,
                          &(struct exchange_request){.path = "/v1/workloads"}, &reply, error))
        return false;
    *packed = (ProtobufCBinaryData){reply.size, arena_copy(arena, reply.data, reply.size)};
    return message_unpack(arena, &PbWorkloadList_DESCRIPTOR, reply.data, reply.size) ||
           error_invalid(error, "the reply is no list of workloads; is that a gpucap daemon?");
}

static void refresh(struct hub_workloads *hub)
{
    struct arena *spare = memory_arena();
    ProtobufCBinaryData packed = {0};
    gpucap_error error;
    bool fetched = fetch(hub, spare, &packed, &error);
    if (!fetched && !hub->failing)
        log_warning("--feature-hub: %s: %s; its workloads stay as last seen", hub->url,
                    error.message);
    else if (fetched && hub->failing)
        log_info("--feature-hub: %s answers again", hub->url);
    hub->failing = !fetched;

    pthread_mutex_lock(&hub->lock);
    if (fetched && (packed.len != hub->packed.len ||
                    (packed.len && memcmp(packed.data, hub->packed.data, packed.len) != 0))) {
        struct arena *earlier = hub->arena;
        hub->arena = spare;
        hub->packed = packed;
        hub->version++;
        spare = earlier;
    }
    pthread_mutex_unlock(&hub->lock);
    arena_free(spare);
}

static void *run(void *argument)
{
    struct hub_workloads *hub = argument;
    for (bool stopping = false; !stopping;) {
        refresh(hub);
        pthread_mutex_lock(&hub->lock);
        if (!hub->stopping)
            condition_wait(&hub->wake, &hub->lock, hub->interval_ms);
        stopping = hub->stopping;
        pthread_mutex_unlock(&hub->lock);
    }
    return NULL;
}

static void release(struct hub_workloads *hub)
{
    exchange_free(hub->exchange);
    transport_free(hub->transport);
    arena_free(hub->arena);
    free(hub->url);
    free(hub);
}

struct hub_workloads *hub_workloads_start(const char *address,
                                          const struct transport_params *transport,
                                          int64_t interval_ms, gpucap_error *error)
{
    struct hub_workloads *hub = MEMORY_NEW(struct hub_workloads);
    *hub = (struct hub_workloads){
        .interval_ms = interval_ms < LONGEST_INTERVAL_MS ? interval_ms : LONGEST_INTERVAL_MS,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wake = PTHREAD_COND_INITIALIZER,
        .arena = memory_arena(),
    };
    const char *url = address_normalize(hub->arena, address, error);
    hub->transport = url ? transport_new(transport, error) : NULL;
    if (hub->transport) {
        hub->url = memory_text(url);
        hub->exchange = memory_checked(exchange_new(hub->transport));
        if (thread_start(&hub->thread, "hub-workloads", run, hub, error))
            return hub;
    }
    release(hub);
    return NULL;
}

void hub_workloads_stop(struct hub_workloads *hub)
{
    if (!hub)
        return;
    pthread_mutex_lock(&hub->lock);
    hub->stopping = true;
    pthread_cond_signal(&hub->wake);
    pthread_mutex_unlock(&hub->lock);
    pthread_join(hub->thread, NULL);
    release(hub);
}

uint64_t hub_workloads_version(struct hub_workloads *hub)
{
    return hub ? hub->version : 0;
}

PbWorkloadList *hub_workloads_list(struct hub_workloads *hub, struct arena *arena)
{
    if (!hub_workloads_version(hub))
        return PB_NEW(arena, PbWorkloadList);
    pthread_mutex_lock(&hub->lock);
    PbWorkloadList *list =
        message_unpack(arena, &PbWorkloadList_DESCRIPTOR, hub->packed.data, hub->packed.len);
    pthread_mutex_unlock(&hub->lock);
    return list;
}
