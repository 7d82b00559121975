#include "daemon/nats/publisher.h"

#include "client/snapshot/set_tables.h"
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"

/* If the bucket was deleted and made again, the sets must go up again. */
static bool check_bucket(struct nats_publisher *publisher, struct nats_session *session,
                         struct arena *arena, gpucap_error *error)
{
    const char *stream = arena_printf(arena, "KV_%s", kvStore_Bucket(session->sets));
    jsStreamInfo *info = NULL;
    if (!nats_check(js_GetStreamInfo(&info, session->jetstream, stream, NULL, NULL),
                    "look at the bucket of capability sets", error))
        return false;
    if (info->Created != publisher->bucket_made_at)
        publisher->hash_count = 0;
    publisher->bucket_made_at = info->Created;
    jsStreamInfo_Destroy(info);
    return true;
}

static bool publish_set(struct nats_publisher *publisher, struct nats_session *session,
                        const struct capability_set *set, gpucap_error *error)
{
    for (size_t i = 0; i < publisher->hash_count; i++) {
        if (memcmp(publisher->hashes[i], set->hash, HASH_SIZE) == 0)
            return true;
    }
    char key[HASH_TEXT_SIZE];
    text_hex(key, set->hash, HASH_SIZE);
    struct arena *arena = memory_arena();
    ProtobufCBinaryData encoded = capability_set_encoded(arena, set);
    kvEntry *entry = NULL;
    natsStatus status = kvStore_Get(&entry, session->sets, key);
    bool present = status == NATS_OK && (size_t)kvEntry_ValueLen(entry) == encoded.len &&
                   memcmp(kvEntry_Value(entry), encoded.data, encoded.len) == 0;
    kvEntry_Destroy(entry);
    if (!present && (status == NATS_OK || status == NATS_NOT_FOUND))
        status = kvStore_Put(NULL, session->sets, key, encoded.data, (int)encoded.len);
    arena_free(arena);
    if (!nats_check(status, "publish a capability set", error))
        return false;
    if (publisher->hash_count == COUNT_OF(publisher->hashes))
        publisher->hash_count = 0;
    memcpy(publisher->hashes[publisher->hash_count++], set->hash, HASH_SIZE);
    return true;
}

static bool publish(struct nats_publisher *publisher, struct nats_session *session,
                    const struct served_fleet *fleet, struct arena *arena, gpucap_error *error)
{
    const gpucap_node *node = fleet->own->node;
    if (!check_bucket(publisher, session, arena, error))
        return false;
    for (size_t d = 0; d < node->device_count; d++) {
        for (size_t v = 0; v < node->devices[d].view_count; v++) {
            if (!publish_set(publisher, session, node->devices[d].views[v].kind->set, error))
                return false;
        }
    }
    PbFleetUpdate *update = PB_NEW(arena, PbFleetUpdate);
    PB_APPEND(arena, update, nodes, node_message(arena, node));
    PB_APPEND(arena, update, ages, served_fleet_age_message(fleet, arena, fleet->own));
    ProtobufCBinaryData value = message_pack(arena, update);
    const char *key = node_key(arena, node->name, node->instance);
    if (!nats_check(kvStore_Put(NULL, session->nodes, key, value.data, (int)value.len),
                    "publish the node", error))
        return false;
    publisher->sequence = fleet->own->sequence;
    return true;
}

bool nats_publisher_step(struct nats_publisher *publisher, struct nats_session *session,
                         struct fleet_state *state, gpucap_error *error)
{
    const struct served_fleet *fleet = state_served_fleet(state);
    bool published = true;
    /* Until a restarted daemon has probed, the bucket's entry goes on ageing. */
    bool probed = fleet->own && fleet->own->reported->state != PB_NODE_STATE_STALE;
    if (probed && fleet->own->sequence != publisher->sequence) {
        struct arena *arena = memory_arena();
        published = publish(publisher, session, fleet, arena, error);
        arena_free(arena);
    }
    served_fleet_release(fleet);
    return published;
}
