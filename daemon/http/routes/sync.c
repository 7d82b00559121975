/* Routes for those who follow this daemon, and about those whom it follows. */
#include <ctype.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/json_writer.h"
#include "client/snapshot/set_tables.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes/handlers.h"

enum {
    /* A client that has left is noticed only when its wait ends. */
    LONGEST_WAIT_MS = 60 * 1000
};

struct reply *get_fleet_update(struct request *request)
{
    int64_t wait = parameter_duration(request, "wait");
    if (request_failed(request))
        return NULL;
    int64_t now = clock_steady();
    int64_t deadline = request->wait_until;
    if (!deadline)
        deadline = now + (wait < LONGEST_WAIT_MS ? wait : LONGEST_WAIT_MS);
    const PbFleetUpdate *update =
        state_update(request->backend->state, request->arena, parameter_text(request, "since"));
    if (now < deadline && state_update_is_empty(update))
        return request_wait(request, deadline);
    return reply_document(request, update);
}

struct reply *get_capability_set(struct request *request)
{
    const char *text = request->path_values[0];
    uint8_t hash[HASH_SIZE];
    if (!text_unhex(text, hash, HASH_SIZE))
        return reply_refusal(MHD_HTTP_BAD_REQUEST,
                             "'%.100s' is not a SHA-256; give the 64 digits of a capabilityHash",
                             text);
    const struct capability_set *set = state_capability_set(request->backend->state, hash);
    if (!set)
        return reply_refusal(MHD_HTTP_NOT_FOUND, "no device of the fleet has the capability set %s",
                             text);
    capability_set_give(request->arena, set);
    if (!request->wants_protobuf)
        return reply_document(request, capability_set_unpack(request->arena, set));
    ProtobufCBinaryData encoded = capability_set_encoded(request->arena, set);
    return reply_bytes(CONTENT_TYPE_PROTOBUF, encoded.data, encoded.len);
}

struct reply *list_peers(struct request *request)
{
    size_t limit = parameter_limit(request, 0);
    size_t offset = parameter_offset(request, 0);
    PbPeerList *list = backend_peers(request->backend, request->arena);
    size_t total = list->n_peers;
    list->total = total;
    list->n_peers = 0;
    for (size_t i = offset; i < total && list->n_peers < limit; i++)
        list->peers[list->n_peers++] = list->peers[i];
    list->next_offset = offset + limit < total ? offset + limit : 0;
    return reply_document(request, list);
}

/* Prometheus refuses the whole list over one bad name, and those with "__" steer the scrape. */
static bool is_plain_label(const char *name)
{
    for (const char *letter = name; *letter; letter++) {
        if (!isalnum((unsigned char)*letter) && *letter != '_')
            return false;
    }
    return *name && !isdigit((unsigned char)*name) && !text_starts_with(name, "__");
}

static void put_label(struct json_writer *writer, const char *name, const char *value)
{
    json_put_key(writer, name);
    json_put_text(writer, value);
}

static void put_target(struct json_writer *writer, struct arena *arena, const PbPeer *peer)
{
    const char *authority = strstr(peer->address, "://") + strlen("://");
    const char *prefix = strchrnul(authority, '/');
    json_open(writer, '{');
    json_put_key(writer, "targets");
    json_open(writer, '[');
    json_put_text(writer, arena_copy(arena, authority, prefix - authority));
    json_close(writer, ']');

    json_put_key(writer, "labels");
    json_open(writer, '{');
    put_label(writer, "__scheme__", text_starts_with(peer->address, "https:") ? "https" : "http");
    put_label(writer, "__metrics_path__", arena_printf(arena, "%s/metrics", prefix));
    if (*peer->node)
        put_label(writer, "__meta_gpucap_node", peer->node);
    for (size_t i = 0; i < peer->n_labels; i++) {
        if (is_plain_label(peer->labels[i]->key))
            put_label(writer, peer->labels[i]->key, peer->labels[i]->value);
    }
    json_close(writer, '}');
    json_close(writer, '}');
}

/* Prometheus sets the form of this document: a bare array, which no message gives. */
struct reply *list_targets(struct request *request)
{
    struct peers *peers = request->backend->peers;
    const PbPeerList *list = peers ? peers_status(peers, request->arena) : NULL;
    struct buffer json = {.arena = request->arena};
    struct json_writer writer = {.out = &json,
                                 .pretty = parameter_switch(request, "pretty", false)};
    json_open(&writer, '[');
    for (size_t i = 0; list && i < list->n_peers; i++)
        put_target(&writer, request->arena, list->peers[i]);
    json_close(&writer, ']');
    return reply_bytes(CONTENT_TYPE_JSON, json.data, json.size);
}
