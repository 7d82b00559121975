#include "daemon/nats/entry.h"

#include "client/base/error.h"
#include "daemon/base/memory.h"

#define AGE_LIMIT_MS (INT64_C(100) * 365 * 24 * 3600 * 1000)

enum {
    /* The replica that answers may be a moment behind. */
    SET_ATTEMPTS = 3,
    SET_PAUSE_MS = 50
};

/* The arena keeps the set in the pool. */
static enum nats_entry_outcome fetch_set(struct nats_session *session, struct pool *pool,
                                         struct arena *arena, const uint8_t hash[HASH_SIZE],
                                         gpucap_error *error)
{
    const struct capability_set *set = pool_find_set(pool, hash);
    if (set) {
        capability_set_give(arena, set);
        return NATS_ENTRY_READ;
    }
    char key[HASH_TEXT_SIZE];
    text_hex(key, hash, HASH_SIZE);
    kvEntry *entry = NULL;
    natsStatus status = kvStore_Get(&entry, session->sets, key);
    for (int attempt = 1; status == NATS_NOT_FOUND && attempt < SET_ATTEMPTS; attempt++) {
        nats_Sleep(SET_PAUSE_MS);
        status = kvStore_Get(&entry, session->sets, key);
    }
    if (!nats_check(status, "fetch a capability set", error))
        return status == NATS_NOT_FOUND ? NATS_ENTRY_BAD : NATS_ENTRY_UNREACHED;
    /* Other bytes would get another hash, and the node would still lack its set. */
    set = pool_add_set(pool, kvEntry_Value(entry), kvEntry_ValueLen(entry), error);
    kvEntry_Destroy(entry);
    capability_set_give(arena, set);
    return set ? NATS_ENTRY_READ : NATS_ENTRY_BAD;
}

static enum nats_entry_outcome fetch_sets(struct nats_session *session, struct pool *pool,
                                          struct arena *arena, const PbNode *node,
                                          gpucap_error *error)
{
    enum nats_entry_outcome outcome = NATS_ENTRY_READ;
    for (size_t d = 0; d < node->n_devices && d < NODE_DEVICE_LIMIT; d++) {
        const PbDevice *device = node->devices[d];
        for (size_t v = 0; v < device->n_views && outcome == NATS_ENTRY_READ; v++) {
            ProtobufCBinaryData hash = device->views[v]->capability_hash;
            if (hash.len == HASH_SIZE)
                outcome = fetch_set(session, pool, arena, hash.data, error);
        }
    }
    return outcome;
}

static bool describes(const PbFleetUpdate *update, const struct node_news *news)
{
    return update && update->n_nodes == 1 && update->n_ages == 1 && !update->nodes[0]->imported &&
           strcmp(update->nodes[0]->name, news->name) == 0 &&
           strcmp(update->nodes[0]->instance, news->instance) == 0;
}

enum nats_entry_outcome nats_entry_read(struct nats_session *session, struct pool *pool,
                                        struct arena *arena, kvEntry *entry, struct node_news *news,
                                        gpucap_error *error)
{
    struct arena *scratch = memory_arena();
    const PbFleetUpdate *update =
        message_read(scratch, &PbFleetUpdate_DESCRIPTOR, kvEntry_Value(entry),
                     kvEntry_ValueLen(entry), "the value is not a node", error);
    enum nats_entry_outcome outcome = NATS_ENTRY_BAD;
    if (describes(update, news))
        outcome = fetch_sets(session, pool, scratch, update->nodes[0], error);
    else if (update)
        error_invalid(error, "the value is not the node that its key names");
    if (outcome == NATS_ENTRY_READ && !(news->node = node_new(pool, update->nodes[0], error)))
        outcome = NATS_ENTRY_BAD;
    if (outcome == NATS_ENTRY_READ) {
        const PbNodeAge *age = update->ages[0];
        node_give(arena, news->node);
        news->has_age = true;
        news->probe_age_ms =
            age->probe_age_ms < AGE_LIMIT_MS ? (int64_t)age->probe_age_ms : AGE_LIMIT_MS;
        news->via = arena_copy(arena, age->via, age->n_via * sizeof *age->via);
        news->via_count = age->n_via;
    }
    arena_free(scratch);
    return outcome;
}
