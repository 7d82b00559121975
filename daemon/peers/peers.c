#include "daemon/peers/peers.h"

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/file_stamp.h"
#include "daemon/base/memory.h"
#include "daemon/model/label_lines.h"
#include "daemon/peers/peer_file.h"
#include "daemon/peers/polling.h"

enum {
    INTERVAL_LIMIT_MS = 30 * 1000,
    POLLS_BEFORE_STALE = 3,
    /* The file is read once it has stayed the same this long, not in mid-edit. */
    FILE_CHECK_MS = 250,
    /* Twice the largest capability set. */
    DEFAULT_REPLY_LIMIT = 2 * CAPABILITY_SET_SIZE_LIMIT
};

struct peers {
    struct fleet_state *state;
    const char *file;
    uint64_t seen, read;
    struct transport *transport;
    struct polling *polling;
    pthread_t thread;
    bool running;
    atomic_bool stopping;

    /* Held to write what follows, and to read it on another thread. */
    pthread_mutex_t status_lock;
    struct peer **items; /* by URL */
    size_t count;
    const char *problem;
};

/* Both lists are sorted, so one walk pairs them. */
static void adopt(struct peers *peers, const struct peer_list *list)
{
    struct peer **items = memory_checked(calloc(list->count + 1, sizeof(void *)));
    size_t added = list->count > peers->count ? list->count - peers->count : 0;
    size_t old = 0;
    pthread_mutex_lock(&peers->status_lock);
    for (size_t i = 0; i < list->count; i++) {
        const struct peer_entry *entry = &list->entries[i];
        while (old < peers->count && strcmp(peers->items[old]->url, entry->url) < 0)
            polling_remove_peer(peers->polling, peers->items[old++]);
        if (old < peers->count && strcmp(peers->items[old]->url, entry->url) == 0) {
            items[i] = peers->items[old++];
            memory_replace_text(&items[i]->labels, entry->labels);
        } else {
            items[i] = polling_add_peer(peers->polling, entry, added);
        }
    }
    while (old < peers->count)
        polling_remove_peer(peers->polling, peers->items[old++]);
    free(peers->items);
    peers->items = items;
    peers->count = list->count;
    memory_replace_text(&peers->problem, "");
    pthread_mutex_unlock(&peers->status_lock);
}

/* At start, the previous list is that of the peers whose nodes are stored. */
static void adopt_stored(struct peers *peers, struct arena *arena)
{
    struct peer_list stored = {.arena = arena};
    stored.entries = state_known_peers(peers->state, arena, &stored.count);
    adopt(peers, &stored);
}

static bool read_file(struct peers *peers, gpucap_error *error)
{
    struct peer_list list = {.arena = memory_arena()};
    peers->read = peers->seen;
    bool read = peer_file_read(peers->file, &list, error);
    if (read && list.blank && !peers->items)
        adopt_stored(peers, list.arena);
    /* This is what a failed export leaves, and it would drop the whole fleet. */
    if (read && list.blank && peers->count)
        read = error_invalid(error, "%s is empty; to follow no peer, write [] or a # comment in it",
                             peers->file);
    if (read) {
        state_report_peers(peers->state, list.entries, list.count);
        adopt(peers, &list);
        state_log(peers->state, STATE_LOG_INFO, "following %zu peer%s from %s", list.count,
                  list.count == 1 ? "" : "s", peers->file);
    }
    arena_free(list.arena);
    return read;
}

static void keep_previous(struct peers *peers, const gpucap_error *error)
{
    state_log(peers->state, STATE_LOG_WARNING, "keeping the previous list of peers: %s",
              error->message);
    pthread_mutex_lock(&peers->status_lock);
    memory_replace_text(&peers->problem, error->message);
    pthread_mutex_unlock(&peers->status_lock);
}

static void check_file(struct peers *peers)
{
    uint64_t stamp = file_stamp(peers->file);
    bool settled = stamp == peers->seen;
    peers->seen = stamp;
    gpucap_error error;
    if (settled && stamp != peers->read && !read_file(peers, &error))
        keep_previous(peers, &error);
}

static void *follow(void *shared)
{
    struct peers *peers = shared;
    int64_t check_at = 0;
    while (!atomic_load(&peers->stopping)) {
        if (clock_steady() >= check_at) {
            check_file(peers);
            check_at = clock_steady() + FILE_CHECK_MS;
        }
        polling_run(peers->polling, peers->items, peers->count);
    }
    return NULL;
}

static int64_t poll_interval(const struct fleet_state *state, int64_t wanted)
{
    int64_t interval = wanted > 0 && wanted < INTERVAL_LIMIT_MS ? wanted : INTERVAL_LIMIT_MS;
    int64_t needed = state_stale_after(state) / POLLS_BEFORE_STALE + 1;
    return interval < needed ? interval : needed;
}

static bool start(struct peers *peers, const struct peers_params *params, gpucap_error *error)
{
    struct transport_params transport = params->transport;
    if (!transport.reply_limit)
        transport.reply_limit = DEFAULT_REPLY_LIMIT;
    peers->transport = transport_new(&transport, error);
    if (!peers->transport)
        return false;
    struct polling_params polling = {
        .state = peers->state,
        .transport = peers->transport,
        .status_lock = &peers->status_lock,
        .interval_ms = poll_interval(peers->state, params->interval_ms),
    };
    peers->polling = polling_new(&polling, error);
    peers->seen = file_stamp(peers->file);
    if (!peers->polling)
        return false;
    if (!read_file(peers, error)) {
        if (!peers->count)
            return false;
        keep_previous(peers, error);
    }
    peers->running = pthread_create(&peers->thread, NULL, follow, peers) == 0;
    return peers->running || error_set(error, GPUCAP_ERROR_SYSTEM, "cannot start a thread");
}

struct peers *peers_start(struct fleet_state *state, const struct peers_params *params,
                          gpucap_error *error)
{
    struct peers *peers = MEMORY_NEW(struct peers);
    peers->state = state;
    peers->file = memory_text(params->file);
    pthread_mutex_init(&peers->status_lock, NULL);
    if (start(peers, params, error))
        return peers;
    peers_stop(peers);
    return NULL;
}

void peers_stop(struct peers *peers)
{
    if (!peers)
        return;
    atomic_store(&peers->stopping, true);
    if (peers->running)
        pthread_join(peers->thread, NULL);
    for (size_t i = 0; i < peers->count; i++)
        polling_remove_peer(peers->polling, peers->items[i]);
    polling_free(peers->polling);
    transport_free(peers->transport);
    pthread_mutex_destroy(&peers->status_lock);
    free(peers->items);
    free((char *)peers->problem);
    free((char *)peers->file);
    free(peers);
}

static void add_labels(struct arena *arena, PbPeer *peer, const char *lines)
{
    size_t count;
    const struct label *labels = label_lines_split(arena, lines, &count);
    for (size_t i = 0; i < count; i++) {
        PbPeerLabelsEntry *entry = PB_NEW(arena, PbPeerLabelsEntry);
        entry->key = (char *)labels[i].key;
        entry->value = (char *)labels[i].value;
        PB_APPEND(arena, peer, labels, entry);
    }
}

PbPeerList *peers_status(struct peers *peers, struct arena *arena)
{
    struct map conflicting = state_conflicting_sources(peers->state, arena);
    PbPeerList *list = PB_NEW(arena, PbPeerList);
    pthread_mutex_lock(&peers->status_lock);
    list->problem = arena_text(arena, peers->problem);
    for (size_t i = 0; i < peers->count; i++) {
        const struct peer *item = peers->items[i];
        PbPeer *peer = contact_message(&item->contact, arena, item->url);
        peer->duplicate = map_get_text(&conflicting, item->url) != NULL;
        add_labels(arena, peer, item->labels);
        PB_APPEND(arena, list, peers, peer);
    }
    pthread_mutex_unlock(&peers->status_lock);
    return list;
}
