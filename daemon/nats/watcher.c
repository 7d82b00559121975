#include "daemon/nats/watcher.h"

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/model/node_table.h"
#include "daemon/nats/entry.h"

enum {
    MARK_PERIOD_LIMIT_MS = 2000,
    MARKS_BEFORE_STALE = 10,
    SILENCE_LIMIT_MS = 3000,
    CLOCK_READ_ATTEMPTS = 10,
    CLOCK_READ_PAUSE_MS = 50,
    NANOSECONDS_IN_MS = 1000000
};

struct mark {
    uint64_t revision;
    int64_t sent_at; /* by the steady clock */
};

/* When a key's entry was written. It is kept from one session to the next, so
 * that a new leader with another clock cannot make a dead node younger. */
struct dating {
    int64_t stamp;      /* the server's, in nanoseconds */
    int64_t written_at; /* no earlier than this, by the steady clock */
    char key[];
};

struct nats_watcher {
    struct fleet_state *state;
    struct map datings;

    /* Of the session. */
    struct nats_session *session;
    kvWatcher *watch;
    struct mark first, passed, awaited; /* no mark is awaited if its revision is 0 */
    int64_t first_stamp;
    int64_t heard_at;
    bool caught_up;
    struct source_summary summary;

    /* Not yet reported. Each age holds the time of the probe until then. */
    struct arena *arena;
    struct node_news *news;
    size_t count;
};

struct nats_watcher *nats_watcher_new(struct fleet_state *state)
{
    struct nats_watcher *watcher = MEMORY_NEW(struct nats_watcher);
    watcher->state = state;
    return watcher;
}

void nats_watcher_free(struct nats_watcher *watcher)
{
    if (!watcher)
        return;
    size_t cursor = 0;
    for (struct dating *dating; (dating = map_next(&watcher->datings, &cursor));)
        free(dating);
    map_clear(&watcher->datings);
    free(watcher);
}

static bool send_mark(struct nats_watcher *watcher, gpucap_error *error)
{
    watcher->heard_at = watcher->awaited.sent_at = clock_steady();
    return nats_check(
        kvStore_PutString(&watcher->awaited.revision, watcher->session->nodes, NATS_CLOCK_KEY, "."),
        "write to the bucket of nodes", error);
}

/* Another hub's later mark serves as well. An earlier one is from a replica that lags. */
static bool read_first_stamp(struct nats_watcher *watcher, gpucap_error *error)
{
    for (int attempt = 0; attempt < CLOCK_READ_ATTEMPTS; attempt++) {
        kvEntry *entry = NULL;
        natsStatus status = kvStore_Get(&entry, watcher->session->nodes, NATS_CLOCK_KEY);
        if (status != NATS_NOT_FOUND && !nats_check(status, "read the server's clock", error))
            return false;
        bool current = entry && kvEntry_Revision(entry) >= watcher->first.revision;
        if (current)
            watcher->first_stamp = kvEntry_Created(entry);
        kvEntry_Destroy(entry);
        if (current)
            return true;
        nats_Sleep(CLOCK_READ_PAUSE_MS);
    }
    return error_set(error, GPUCAP_ERROR_NETWORK, "the bucket's replicas are behind their leader");
}

bool nats_watcher_begin(struct nats_watcher *watcher, struct nats_session *session,
                        gpucap_error *error)
{
    watcher->session = session;
    watcher->arena = memory_arena();
    if (!send_mark(watcher, error))
        return false;
    watcher->first = watcher->passed = watcher->awaited;
    if (!read_first_stamp(watcher, error) ||
        !nats_check(kvStore_WatchAll(&watcher->watch, session->nodes, NULL), "watch the nodes",
                    error))
        return false;
    watcher->heard_at = clock_steady();
    return true;
}

void nats_watcher_end(struct nats_watcher *watcher)
{
    kvWatcher_Destroy(watcher->watch);
    arena_free(watcher->arena);
    *watcher = (struct nats_watcher){.state = watcher->state, .datings = watcher->datings};
}

static int64_t estimate_writing(const struct nats_watcher *watcher, kvEntry *entry)
{
    if (kvEntry_Revision(entry) > watcher->first.revision)
        return watcher->passed.sent_at;
    int64_t before_mark = (watcher->first_stamp - kvEntry_Created(entry)) / NANOSECONDS_IN_MS;
    /* Stamps out of order come from servers whose clocks differ, and prove nothing. */
    return watcher->first.sent_at -
           (before_mark < 0 ? state_stale_after(watcher->state) : before_mark);
}

static int64_t written_at(struct nats_watcher *watcher, kvEntry *entry)
{
    const char *key = kvEntry_Key(entry);
    struct dating *dating = map_get_text(&watcher->datings, key);
    if (!dating) {
        size_t size = strlen(key) + 1;
        dating = memory_checked(calloc(1, sizeof *dating + size));
        memcpy(dating->key, key, size);
        memory_map_put(&watcher->datings, dating->key, dating);
    }
    if (dating->stamp != kvEntry_Created(entry)) {
        dating->stamp = kvEntry_Created(entry);
        dating->written_at = estimate_writing(watcher, entry);
    }
    return dating->written_at;
}

static bool take_node(struct nats_watcher *watcher, kvEntry *entry, gpucap_error *error)
{
    const char *key = kvEntry_Key(entry);
    struct node_news news = {0};
    if (!node_key_read(watcher->arena, key, &news.name, &news.instance))
        return true;
    if (kvEntry_Operation(entry) == kvOp_Put) {
        enum nats_entry_outcome outcome = nats_entry_read(
            watcher->session, state_pool(watcher->state), watcher->arena, entry, &news, error);
        if (outcome == NATS_ENTRY_UNREACHED)
            return false;
        if (outcome == NATS_ENTRY_BAD)
            state_log(watcher->state, STATE_LOG_WARNING, "dropping the NATS entry %s: %s", key,
                      error->message);
    }
    news.removed = !news.node;
    if (news.node)
        news.probe_age_ms = written_at(watcher, entry) - news.probe_age_ms;
    else
        free(map_remove(&watcher->datings, key, strlen(key)));
    ARENA_APPEND(watcher->arena, watcher->news, watcher->count, news);
    return true;
}

static void report(struct nats_watcher *watcher)
{
    int64_t now = clock_steady();
    for (size_t i = 0; i < watcher->count; i++)
        watcher->news[i].probe_age_ms = now - watcher->news[i].probe_age_ms;
    struct fleet_changes changes = {
        .reset = !watcher->caught_up,
        .news = watcher->news,
        .count = watcher->count,
    };
    watcher->summary = state_report(watcher->state, SOURCE_NATS, &changes);
    watcher->caught_up = true;
    arena_free(watcher->arena);
    watcher->arena = memory_arena();
    watcher->news = NULL;
    watcher->count = 0;
}

static bool take(struct nats_watcher *watcher, kvEntry *entry, gpucap_error *error)
{
    /* A bucket keeps one entry of a key, so a later mark may have replaced this hub's. */
    bool passed = watcher->awaited.revision && kvEntry_Revision(entry) >= watcher->awaited.revision;
    if (passed) {
        watcher->passed = watcher->awaited;
        watcher->awaited.revision = 0;
    }
    if (!take_node(watcher, entry, error))
        return false;
    /* An entry that is replaced during the first reading comes at its new place, so
     * that reading ends only when nothing more is pending. */
    bool whole = kvEntry_Revision(entry) >= watcher->first.revision && kvEntry_Delta(entry) == 0;
    if (watcher->caught_up ? watcher->count > 0 : whole)
        report(watcher);
    watcher->heard_at = clock_steady();
    return true;
}

static bool keep_marking(struct nats_watcher *watcher, gpucap_error *error)
{
    int64_t now = clock_steady();
    if (watcher->awaited.revision)
        return now - watcher->heard_at < SILENCE_LIMIT_MS ||
               error_set(error, GPUCAP_ERROR_NETWORK, "the watch on the nodes has gone silent");
    int64_t period = state_stale_after(watcher->state) / MARKS_BEFORE_STALE;
    if (period > MARK_PERIOD_LIMIT_MS)
        period = MARK_PERIOD_LIMIT_MS;
    return now - watcher->passed.sent_at < period || send_mark(watcher, error);
}

bool nats_watcher_step(struct nats_watcher *watcher, int64_t duration_ms, gpucap_error *error)
{
    int64_t end = clock_steady() + duration_ms;
    for (int64_t left = duration_ms; left > 0; left = end - clock_steady()) {
        kvEntry *entry = NULL;
        natsStatus status = kvWatcher_Next(&entry, watcher->watch, left);
        if (status == NATS_TIMEOUT)
            break;
        bool taken =
            nats_check(status, "watch the nodes", error) && (!entry || take(watcher, entry, error));
        kvEntry_Destroy(entry);
        if (!taken)
            return false;
    }
    return keep_marking(watcher, error);
}

const struct source_summary *nats_watcher_summary(const struct nats_watcher *watcher)
{
    return watcher->caught_up ? &watcher->summary : NULL;
}
