#include "daemon/peers/polling.h"

#include <sys/resource.h>

#include "client/base/clock.h"
#include "client/snapshot/set_tables.h"
#include "daemon/base/memory.h"
#include "daemon/peers/transfers.h"

enum {
    LANE_WIDTH_LIMIT = 512,
    /* Two lanes, with two descriptors for a name lookup, take a quarter of the open
     * files, kept connections take another, and the rest is left to the server. */
    DESCRIPTORS_FOR_EACH_WIDTH = 16,
    DESCRIPTORS_FOR_EACH_KEPT = 4,
    /* libcurl walks its idle connections and its names again and again, so a
     * larger fleet keeps only the connections that spare it a TLS handshake. */
    SMALL_FLEET = 128,
    KEPT_CONNECTION_LIMIT = 16384,
    KEPT_NAME_SECONDS = 60,
    SPARE_EXCHANGES = 64,
    /* An exchange holds on to its last reply. */
    SPARE_REPLY_LIMIT = 256 << 10,
    TICK_MS = 100,
    TICKS_IN_AN_INTERVAL = 10,
    FIRST_POLL_SPACING_MS = 1,
    /* How long a capability set from one peer is awaited before another is asked. */
    PARKING_MS = 1000,
    FIRST_RETRY_MS = 1000,
    BACKOFF_INTERVALS = 4
};

/* Peers that wait their turn, and how many of their sort are being asked. */
struct lane {
    TAILQ_HEAD(, peer) waiting;
    size_t busy;
};

struct polling {
    struct polling_params params;
    struct transfers *transfers;
    struct lane trusted, doubtful;
    size_t lane_width, kept_limit;
    struct map senders; /* by hash, the peer that is being asked for that set */
    TAILQ_HEAD(, peer) parked;
    bool small_fleet;
    struct exchange *spares[SPARE_EXCHANGES];
    size_t spare_count;
};

static int64_t smaller(int64_t left, int64_t right)
{
    return left < right ? left : right;
}

static int64_t raise_file_limit(void)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_NOFILE, &limit);
    struct rlimit raised = {limit.rlim_max, limit.rlim_max};
    if (setrlimit(RLIMIT_NOFILE, &raised) == 0)
        limit = raised;
    return limit.rlim_cur < INT32_MAX ? (int64_t)limit.rlim_cur : INT32_MAX;
}

struct polling *polling_new(const struct polling_params *params, gpucap_error *error)
{
    int64_t files = raise_file_limit();
    int64_t width = smaller(files / DESCRIPTORS_FOR_EACH_WIDTH + 1, LANE_WIDTH_LIMIT);
    int64_t kept = smaller(files / DESCRIPTORS_FOR_EACH_KEPT, KEPT_CONNECTION_LIMIT);
    /* libcurl counts the connections in use too. */
    struct transfers *transfers = transfers_new(kept + 2 * width, error);
    if (!transfers)
        return NULL;
    struct polling *polling = MEMORY_NEW(struct polling);
    polling->params = *params;
    polling->transfers = transfers;
    polling->lane_width = width;
    polling->kept_limit = kept;
    TAILQ_INIT(&polling->parked);
    TAILQ_INIT(&polling->trusted.waiting);
    TAILQ_INIT(&polling->doubtful.waiting);
    return polling;
}

void polling_free(struct polling *polling)
{
    if (!polling)
        return;
    while (polling->spare_count)
        exchange_free(polling->spares[--polling->spare_count]);
    transfers_free(polling->transfers);
    map_clear(&polling->senders);
    free(polling);
}

struct peer *polling_add_peer(struct polling *polling, const struct peer_entry *entry, size_t count)
{
    struct peer *peer = MEMORY_NEW(struct peer);
    peer->url = memory_text(entry->url);
    peer->labels = memory_text(entry->labels);
    peer->follower.pool = state_pool(polling->params.state);
    int64_t spread = smaller((int64_t)count * FIRST_POLL_SPACING_MS, polling->params.interval_ms);
    peer->due_at = clock_steady() + contact_spread(spread);
    return peer;
}

static void stop_sending(struct polling *polling, const struct peer *peer)
{
    if (map_get(&polling->senders, peer->wanted_set, HASH_SIZE) == peer)
        map_remove(&polling->senders, peer->wanted_set, HASH_SIZE);
}

static void leave_lane(struct polling *polling, struct peer *peer, bool reusable)
{
    stop_sending(polling, peer);
    if (reusable && polling->spare_count < SPARE_EXCHANGES)
        polling->spares[polling->spare_count++] = peer->exchange;
    else
        exchange_free(peer->exchange);
    peer->exchange = NULL;
    peer->lane->busy--;
    peer->lane = NULL;
}

void polling_remove_peer(struct polling *polling, struct peer *peer)
{
    if (peer->parked_until)
        TAILQ_REMOVE(&polling->parked, peer, queued);
    if (peer->exchange) {
        transfers_cancel(polling->transfers, exchange_handle(peer->exchange));
        leave_lane(polling, peer, false);
    } else if (peer->lane) {
        TAILQ_REMOVE(&peer->lane->waiting, peer, queued);
    }
    follower_reset(&peer->follower);
    contact_clear(&peer->contact);
    free((char *)peer->url);
    free((char *)peer->labels);
    free(peer);
}

static void fail(struct polling *polling, struct peer *peer, const gpucap_error *error)
{
    const struct polling_params *params = &polling->params;
    follower_abandon(&peer->follower);
    leave_lane(polling, peer, false);
    state_report_silence(params->state, peer->url);
    pthread_mutex_lock(params->status_lock);
    contact_failed(&peer->contact, params->state, peer->url, error->message);
    pthread_mutex_unlock(params->status_lock);
    int64_t most =
        smaller(params->interval_ms * BACKOFF_INTERVALS, state_stale_after(params->state) / 3);
    int64_t first = smaller(FIRST_RETRY_MS, params->interval_ms);
    peer->due_at = clock_steady() + contact_backoff(&peer->contact, first, most);
}

static void succeed(struct polling *polling, struct peer *peer, struct fleet_changes *changes)
{
    const struct polling_params *params = &polling->params;
    struct source_summary summary = state_report(params->state, peer->url, changes);
    arena_free(changes->arena);
    /* The second poll may come at any time, which undoes the rush of the first. */
    bool first = peer->contact.answered_at == 0;
    peer->due_at = clock_steady() + (first ? contact_spread(params->interval_ms)
                                           : contact_jitter(params->interval_ms));
    pthread_mutex_lock(params->status_lock);
    contact_succeeded(&peer->contact, params->state, peer->url, &summary);
    pthread_mutex_unlock(params->status_lock);
}

static void ask(struct polling *polling, struct peer *peer)
{
    char path[FOLLOWER_PATH_SIZE];
    follower_path(&peer->follower, 0, path);
    gpucap_error error;
    if (!exchange_prepare(peer->exchange, peer->url, &(struct exchange_request){.path = path},
                          &error)) {
        fail(polling, peer, &error);
        return;
    }
    CURL *handle = exchange_handle(peer->exchange);
    curl_easy_setopt(handle, CURLOPT_FORBID_REUSE, (long)!peer->keeps_connection);
    curl_easy_setopt(handle, CURLOPT_DNS_CACHE_TIMEOUT,
                     polling->small_fleet ? (long)KEPT_NAME_SECONDS : 0L);
    transfers_add(polling->transfers, handle, peer);
}

/* Many nodes have one set, and a hub meets them all at once after an upgrade. */
static void ask_or_park(struct polling *polling, struct peer *peer)
{
    stop_sending(polling, peer);
    const uint8_t *hash = follower_wanted_set(&peer->follower);
    if (hash) {
        memcpy(peer->wanted_set, hash, HASH_SIZE);
        if (map_get(&polling->senders, peer->wanted_set, HASH_SIZE)) {
            peer->parked_until = clock_steady() + PARKING_MS;
            TAILQ_INSERT_TAIL(&polling->parked, peer, queued);
            return;
        }
        map_put(&polling->senders, peer->wanted_set, HASH_SIZE, peer);
    }
    ask(polling, peer);
}

static void take_body(struct polling *polling, struct peer *peer, const void *data, size_t size)
{
    gpucap_error error;
    struct fleet_changes changes;
    enum follower_step step = follower_take(&peer->follower, data, size, &changes, &error);
    if (step == FOLLOWER_FAILED) {
        fail(polling, peer, &error);
    } else if (step == FOLLOWER_FETCH) {
        ask_or_park(polling, peer);
    } else {
        leave_lane(polling, peer, size <= SPARE_REPLY_LIMIT);
        succeed(polling, peer, &changes);
    }
}

static void take_known_set(struct polling *polling, struct peer *peer,
                           const struct capability_set *set)
{
    struct arena *arena = memory_arena();
    ProtobufCBinaryData encoded = capability_set_encoded(arena, set);
    take_body(polling, peer, encoded.data, encoded.len);
    arena_free(arena);
}

static void take_reply(struct polling *polling, struct peer *peer, CURLcode result)
{
    gpucap_error error;
    struct exchange_reply reply;
    if (exchange_finish(peer->exchange, result, &reply, &error))
        take_body(polling, peer, reply.data, reply.size);
    else
        fail(polling, peer, &error);
}

static void release_parked(struct polling *polling)
{
    int64_t now = clock_steady();
    for (struct peer *peer = TAILQ_FIRST(&polling->parked), *next; peer; peer = next) {
        next = TAILQ_NEXT(peer, queued);
        if (now < peer->parked_until && map_get(&polling->senders, peer->wanted_set, HASH_SIZE))
            continue;
        TAILQ_REMOVE(&polling->parked, peer, queued);
        peer->parked_until = 0;
        const struct capability_set *set = pool_find_set(peer->follower.pool, peer->wanted_set);
        if (set)
            take_known_set(polling, peer, set);
        else
            ask(polling, peer);
        capability_set_release(set);
    }
}

static void fill_lane(struct polling *polling, struct lane *lane)
{
    while (lane->busy < polling->lane_width && !TAILQ_EMPTY(&lane->waiting)) {
        struct peer *peer = TAILQ_FIRST(&lane->waiting);
        TAILQ_REMOVE(&lane->waiting, peer, queued);
        lane->busy++;
        peer->exchange = polling->spare_count
                             ? polling->spares[--polling->spare_count]
                             : memory_checked(exchange_new(polling->params.transport));
        ask(polling, peer);
    }
}

static void queue_due(struct polling *polling, struct peer *const *peers, size_t count)
{
    int64_t now = clock_steady();
    for (size_t i = 0; i < count; i++) {
        struct peer *peer = peers[i];
        if (peer->due_at > now)
            continue;
        peer->due_at = INT64_MAX;
        /* Counted from the end, where https sorts. */
        peer->keeps_connection = count - i <= polling->kept_limit &&
                                 (polling->small_fleet || text_starts_with(peer->url, "https:"));
        peer->lane = peer->contact.failures ? &polling->doubtful : &polling->trusted;
        TAILQ_INSERT_TAIL(&peer->lane->waiting, peer, queued);
    }
}

void polling_run(struct polling *polling, struct peer *const *peers, size_t count)
{
    polling->small_fleet = count <= SMALL_FLEET;
    queue_due(polling, peers, count);
    int64_t end =
        clock_steady() + smaller(TICK_MS, polling->params.interval_ms / TICKS_IN_AN_INTERVAL + 1);
    do {
        fill_lane(polling, &polling->trusted);
        fill_lane(polling, &polling->doubtful);
        transfers_run(polling->transfers, end - clock_steady());
        CURLcode result;
        for (struct peer *peer; (peer = transfers_next_ended(polling->transfers, &result));)
            take_reply(polling, peer, result);
        release_parked(polling);
    } while (clock_steady() < end);
}
