#include "daemon/node/feature_hub.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "client/base/error.h"
#include "client/remote/transport.h"
#include "client/snapshot/cordons.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/base/threads.h"
#include "daemon/node/card_records.h"

enum {
    LONGEST_INTERVAL_MS = 60000
};

/* One thing that is asked of the hub, and its last answer. */
struct answer {
    const char *what;
    const char *path;
    const ProtobufCMessageDescriptor *type;
    bool may_be_absent;
    bool failing; /* the thread's own */
    atomic_bool heard;
    ProtobufCBinaryData packed;
};

struct feature_hub {
    struct arena *arena;
    struct transport *transport;
    struct exchange *exchange;
    const char *url;
    int64_t interval_ms;
    pthread_t thread;
    _Atomic uint64_t version;

    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool stopping;
    struct answer workloads, node;
};

static bool fetch(struct feature_hub *hub, const struct answer *answer,
                  struct exchange_reply *reply, gpucap_error *error)
{
    if (!exchange_perform(hub->exchange, hub->url, &(struct exchange_request){.path = answer->path},
                          reply, error)) {
        *reply = (struct exchange_reply){0};
        return answer->may_be_absent && error->code == GPUCAP_ERROR_NOT_FOUND;
    }
    struct arena *scratch = memory_arena();
    bool valid = message_read(scratch, answer->type, reply->data, reply->size,
                              "the reply is not protobuf; is that a gpucap daemon?", error);
    arena_free(scratch);
    return valid;
}

static void refresh(struct feature_hub *hub, struct answer *answer)
{
    struct exchange_reply reply;
    gpucap_error error;
    bool fetched = fetch(hub, answer, &reply, &error);
    if (!fetched && !answer->failing && answer == &hub->node && !answer->heard)
        log_warning("--feature-hub: %s: %s; no workload is a label until it gives its %s", hub->url,
                    error.message, answer->what);
    else if (!fetched && !answer->failing)
        log_warning("--feature-hub: %s: %s; its %s stay as last seen", hub->url, error.message,
                    answer->what);
    else if (fetched && answer->failing)
        log_info("--feature-hub: %s gives its %s again", hub->url, answer->what);
    answer->failing = !fetched;
    ProtobufCBinaryData *kept = &answer->packed;
    ProtobufCBinaryData fresh = {reply.size, (uint8_t *)reply.data};
    if (!fetched || (answer->heard && bytes_equal(fresh, *kept)))
        return;
    uint8_t *copy = reply.size ? memory_checked(malloc(reply.size)) : NULL;
    if (copy)
        memcpy(copy, reply.data, reply.size);
    pthread_mutex_lock(&hub->lock);
    free(kept->data);
    *kept = (ProtobufCBinaryData){reply.size, copy};
    answer->heard = true;
    hub->version++;
    pthread_mutex_unlock(&hub->lock);
}

static void *run(void *argument)
{
    struct feature_hub *hub = argument;
    for (bool stopping = false; !stopping;) {
        refresh(hub, &hub->node);
        refresh(hub, &hub->workloads);
        pthread_mutex_lock(&hub->lock);
        if (!hub->stopping)
            condition_wait(&hub->wake, &hub->lock, hub->interval_ms);
        stopping = hub->stopping;
        pthread_mutex_unlock(&hub->lock);
    }
    return NULL;
}

static void release(struct feature_hub *hub)
{
    exchange_free(hub->exchange);
    transport_free(hub->transport);
    arena_free(hub->arena);
    free(hub->workloads.packed.data);
    free(hub->node.packed.data);
    free(hub);
}

struct feature_hub *feature_hub_start(const struct settings *settings, gpucap_error *error)
{
    struct buffer own_path = {.arena = memory_arena()};
    buffer_add_text(&own_path, "/v1/nodes/");
    address_escape(&own_path, settings->node);
    struct feature_hub *hub = MEMORY_NEW(struct feature_hub);
    *hub = (struct feature_hub){
        .arena = own_path.arena,
        .interval_ms = MIN(settings->interval, LONGEST_INTERVAL_MS),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wake = PTHREAD_COND_INITIALIZER,
        .workloads = {.what = "workloads",
                      .path = "/v1/workloads",
                      .type = &PbWorkloadList_DESCRIPTOR},
        .node = {.what = "cordons",
                 .path = own_path.data,
                 .type = &PbNode_DESCRIPTOR,
                 .may_be_absent = true},
    };
    const struct transport_params transport = settings_peer_transport(settings);
    hub->url = address_normalize(hub->arena, settings->feature_hub, error);
    hub->transport = hub->url ? transport_new(&transport, error) : NULL;
    if (hub->transport) {
        hub->exchange = memory_checked(exchange_new(hub->transport));
        if (thread_start(&hub->thread, "feature-hub", run, hub, error))
            return hub;
    }
    release(hub);
    return NULL;
}

void feature_hub_stop(struct feature_hub *hub)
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

uint64_t feature_hub_version(struct feature_hub *hub)
{
    return hub ? hub->version : 0;
}

bool feature_hub_is_awaited(struct feature_hub *hub)
{
    return hub && !hub->node.heard;
}

static void *unpack(struct feature_hub *hub, const struct answer *answer, struct arena *arena)
{
    pthread_mutex_lock(&hub->lock);
    ProtobufCBinaryData packed = answer->packed;
    void *message = packed.len ? message_unpack(arena, answer->type, packed.data, packed.len)
                               : message_new(arena, answer->type);
    pthread_mutex_unlock(&hub->lock);
    return message;
}

PbWorkloadList *feature_hub_workloads(struct feature_hub *hub, struct arena *arena)
{
    return hub ? unpack(hub, &hub->workloads, arena) : PB_NEW(arena, PbWorkloadList);
}

const gpucap_node *feature_hub_cordon(struct feature_hub *hub, struct arena *arena,
                                      const gpucap_node *node)
{
    if (!hub)
        return node;
    PbNode *theirs = unpack(hub, &hub->node, arena);
    cordons_sort(theirs);
    PbNode *header = node_header(arena, node);
    header->cordoned |= theirs->cordoned;
    for (size_t i = 0; i < node->device_count; i++) {
        if (!cordons_find(theirs, node->devices[i].id))
            continue;
        PbDeviceCordon *cordon = PB_NEW(arena, PbDeviceCordon);
        cordon->device = (char *)node->devices[i].id;
        cordons_put(arena, header, cordon);
    }
    const gpucap_node *cordoned = memory_checked((void *)node_with_header(node, header, NULL));
    node_give(arena, cordoned);
    return cordoned;
}
