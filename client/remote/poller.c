#include "client/remote/poller.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <unistd.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/remote/file_source.h"
#include "client/remote/transport.h"

enum {
    /* Well under the usual limit of 1024 descriptors, which the host program shares. */
    CONNECTION_LIMIT = 256,
    LONGEST_HOLD_MS = 30000,
    /* The pace of asking what cannot hold a request: files, and daemons that fail. */
    PAUSE_MS = 250,
    FAILURE_PAUSE_MS = 1000,
    FIRST_GRACE_MS = 25
};

struct source {
    struct file_source file; /* unless there are URLs */
    const char **urls;       /* several are hubs of one fleet */
    size_t url_count, failed_urls;
    atomic_size_t current_url; /* poller_fetch() reads it from any thread */
    struct follower follower;
    struct exchange *exchange; /* while a request is in flight */
    int64_t due_at;
    bool owed; /* has not yet answered or failed in this run */
    bool answered;
};

struct poller {
    struct arena *arena;
    struct pool *pool;
    struct board *board;
    struct transport *transport;
    int wake;     /* an eventfd */
    CURLM *multi; /* NULL, like the transport, if every source is a file */
    struct source *sources;
    size_t source_count, daemon_count;
    struct exchange *spare[CONNECTION_LIMIT];
    size_t spare_count, in_flight, owed_count;
    unsigned hold_ms;
    /* How long a run waits for answers in spite of a wake. It grows with each run in a row that a
     * wake has cut short, or frequent wakes would keep the fleet from hearing anything. */
    int64_t grace_ms;
    gpucap_error first_failure; /* of the first source */
};

static struct source *add_source(struct poller *poller)
{
    struct source *source = &poller->sources[poller->source_count++];
    source->follower.pool = poller->pool;
    return source;
}

static bool add_sources(struct poller *poller, const gpucap_fleet_params *params,
                        gpucap_error *error)
{
    struct arena *arena = poller->arena;
    if (ARENA_EXHAUSTED(arena))
        return error_memory(error);
    poller->sources = ARENA_ARRAY(arena, struct source, params->source_count);
    struct source *daemon = NULL;
    for (size_t i = 0; i < params->source_count; i++) {
        const char *text = params->sources[i];
        if (!text || !text[0])
            return error_invalid(error, "source %zu is empty; name a URL, file or folder", i + 1);
        if (!address_is_explicit(text) || access(text, F_OK) == 0) {
            add_source(poller)->file.path = arena_text(arena, text);
            continue;
        }
        const char *url = address_normalize(arena, text, error);
        if (!url)
            return false;
        if (!daemon || !params->failover) {
            daemon = add_source(poller);
            poller->daemon_count++;
        }
        ARENA_APPEND(arena, daemon->urls, daemon->url_count, url);
    }
    return true;
}

static bool open_network(struct poller *poller, const gpucap_fleet_params *params,
                         gpucap_error *error)
{
    struct transport_params settings = {
        .token = params->token,
        .token_file = params->token_file,
        .ca_file = params->ca_file,
        .certificate_file = params->certificate_file,
        .key_file = params->key_file,
        .insecure = params->insecure,
        .timeout_ms = params->timeout_ms,
    };
    poller->transport = transport_new(&settings, error);
    if (!poller->transport)
        return false;
    poller->multi = curl_multi_init();
    if (!poller->multi)
        return error_memory(error);
    curl_multi_setopt(poller->multi, CURLMOPT_MAXCONNECTS, (long)CONNECTION_LIMIT);

    /* A held request must end well before its source counts as silent, and must
     * not keep another source from a connection. */
    uint64_t third = (uint64_t)params->stale_after_seconds * 1000 / 3;
    if (poller->daemon_count <= CONNECTION_LIMIT)
        poller->hold_ms = third < LONGEST_HOLD_MS ? (unsigned)third : LONGEST_HOLD_MS;
    return true;
}

struct poller *poller_new(const gpucap_fleet_params *params, struct pool *pool, struct board *board,
                          gpucap_error *error)
{
    struct poller *poller = calloc(1, sizeof *poller);
    if (poller)
        *poller = (struct poller){.arena = arena_new(),
                                  .pool = pool,
                                  .board = board,
                                  .wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    bool ready = !poller || !poller->arena ? error_memory(error)
                 : poller->wake < 0        ? error_errno(error, "cannot make an eventfd")
                                           : add_sources(poller, params, error);
    if (ready && (!poller->daemon_count || open_network(poller, params, error)))
        return poller;
    poller_free(poller);
    return NULL;
}

void poller_free(struct poller *poller)
{
    if (!poller)
        return;
    for (size_t i = 0; i < poller->source_count; i++) {
        follower_reset(&poller->sources[i].follower);
        file_source_clear(&poller->sources[i].file);
    }
    if (poller->wake >= 0)
        close(poller->wake);
    for (size_t i = 0; i < poller->spare_count; i++)
        exchange_free(poller->spare[i]);
    if (poller->multi)
        curl_multi_cleanup(poller->multi);
    transport_free(poller->transport);
    arena_free(poller->arena);
    free(poller);
}

void poller_wake(struct poller *poller)
{
    eventfd_write(poller->wake, 1);
}

static void free_exchange(void *cell)
{
    exchange_free(*(struct exchange **)cell);
    *(struct exchange **)cell = NULL;
}

void *poller_fetch(const struct poller *poller, struct arena *arena, const char *path,
                   const ProtobufCMessageDescriptor *descriptor, gpucap_error *error)
{
    if (!poller->daemon_count) {
        error_set(error, GPUCAP_ERROR_NOT_FOUND, "only a daemon has %s, and every source is a file",
                  path);
        return NULL;
    }
    const struct source *source = poller->sources;
    while (!source->url_count)
        source++;
    struct exchange **exchange = ARENA_NEW(arena, struct exchange *);
    arena_defer(arena, free_exchange, exchange);
    *exchange = exchange_new(poller->transport);
    if (!*exchange)
        arena_exhaust(arena);
    gpucap_error failure = {0};
    void *message = NULL;
    size_t followed = source->current_url;
    for (size_t i = 0; !message && i < source->url_count; i++) {
        const char *url = source->urls[(followed + i) % source->url_count];
        struct exchange_reply reply;
        if (exchange_perform(*exchange, url, &(struct exchange_request){.path = path}, &reply,
                             &failure)) {
            message = message_unpack(arena, descriptor, reply.data, reply.size);
            error_invalid(&failure, "the reply is not a %s; is this a gpucap daemon?",
                          descriptor->short_name);
        }
        error_prefix(&failure, "%s", url);
    }
    free_exchange(exchange);
    if (!message && error)
        *error = failure;
    return message;
}

/* Ends a source's turn. `failure` is NULL if it answered. */
static void settle(struct poller *poller, struct source *source, const gpucap_error *failure)
{
    if (source->owed)
        poller->owed_count--;
    source->owed = false;
    source->answered = !failure;
    source->failed_urls = 0;
    if (!failure)
        return;
    source->due_at = clock_steady() + FAILURE_PAUSE_MS;
    board_post_failure(poller->board, source - poller->sources, failure->message);
    if (source == poller->sources)
        poller->first_failure = *failure;
}

static void daemon_failed(struct poller *poller, struct source *source, gpucap_error *error)
{
    error_prefix(error, "%s", source->urls[source->current_url]);
    if (source->url_count == 1) {
        follower_abandon(&source->follower);
        settle(poller, source, error);
        return;
    }
    /* One hub's cursor means nothing to another. */
    follower_reset(&source->follower);
    source->current_url = (source->current_url + 1) % source->url_count;
    source->due_at = 0;
    if (++source->failed_urls < source->url_count)
        return;
    error_prefix(error, "none of the %zu hubs answered", source->url_count);
    settle(poller, source, error);
}

static void release_exchange(struct poller *poller, struct source *source)
{
    curl_multi_remove_handle(poller->multi, exchange_handle(source->exchange));
    poller->spare[poller->spare_count++] = source->exchange;
    source->exchange = NULL;
    poller->in_flight--;
}

static bool send_request(struct poller *poller, struct source *source, gpucap_error *error)
{
    source->exchange = poller->spare_count ? poller->spare[--poller->spare_count]
                                           : exchange_new(poller->transport);
    if (!source->exchange)
        return error_memory(error);
    poller->in_flight++;
    char path[FOLLOWER_PATH_SIZE];
    struct exchange_request request = {.path = path};
    bool may_hold = !source->owed && source->answered;
    request.wait_ms = follower_path(&source->follower, may_hold ? poller->hold_ms : 0, path);
    /* Keeps the pace should the daemon answer at once with nothing. */
    source->due_at = source->owed ? 0 : clock_steady() + PAUSE_MS;

    CURL *handle = exchange_handle(source->exchange);
    curl_easy_setopt(handle, CURLOPT_PRIVATE, source);
    bool sent =
        exchange_prepare(source->exchange, source->urls[source->current_url], &request, error) &&
        (curl_multi_add_handle(poller->multi, handle) == CURLM_OK || error_memory(error));
    if (!sent)
        release_exchange(poller, source);
    return sent;
}

static void ask(struct poller *poller, struct source *source)
{
    gpucap_error error;
    if (source->url_count) {
        if (!send_request(poller, source, &error))
            daemon_failed(poller, source, &error);
        return;
    }
    size_t number = source - poller->sources;
    bool loaded = file_source_poll(&source->file, poller->pool, poller->board, number, &error);
    source->due_at = clock_steady() + PAUSE_MS;
    settle(poller, source, loaded ? NULL : &error);
}

static void take_reply(struct poller *poller, struct source *source, CURLcode result)
{
    gpucap_error error;
    struct exchange_reply reply;
    struct fleet_changes changes = {0};
    enum follower_step step = FOLLOWER_FAILED;
    if (exchange_finish(source->exchange, result, &reply, &error))
        step = follower_take(&source->follower, reply.data, reply.size, &changes, &error);
    release_exchange(poller, source);
    if (step == FOLLOWER_FETCH) {
        source->due_at = 0;
    } else if (step == FOLLOWER_FAILED) {
        daemon_failed(poller, source, &error);
    } else if (board_post_changes(poller->board, source - poller->sources, &changes, &error)) {
        settle(poller, source, NULL);
    } else {
        follower_reset(&source->follower);
        daemon_failed(poller, source, &error);
    }
    arena_free(changes.arena);
}

/* Returns when the next idle source is due. Once a run is ending, only those
 * that owe it an answer are asked. */
static int64_t ask_due(struct poller *poller, bool ending)
{
    int64_t now = clock_steady();
    int64_t next = INT64_MAX;
    for (size_t i = 0; i < poller->source_count; i++) {
        struct source *source = &poller->sources[i];
        bool no_connection = source->url_count && poller->in_flight == CONNECTION_LIMIT;
        if (source->exchange || no_connection || (ending && !source->owed))
            continue;
        if (source->due_at <= now)
            ask(poller, source);
        if (!source->exchange && source->due_at < next)
            next = source->due_at;
    }
    return next;
}

/* Returns whether any request ended. */
static bool transfer(struct poller *poller)
{
    if (!poller->multi)
        return false;
    int count;
    curl_multi_perform(poller->multi, &count);
    bool ended = false;
    for (const CURLMsg *message; (message = curl_multi_info_read(poller->multi, &count));) {
        char *source = NULL;
        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &source);
        take_reply(poller, (struct source *)source, message->data.result);
        ended = true;
    }
    return ended;
}

/* Files come first, so that reading them takes nothing from a request's time. */
static void begin_run(struct poller *poller)
{
    poller->owed_count = poller->source_count;
    for (size_t i = 0; i < poller->source_count; i++) {
        struct source *source = &poller->sources[i];
        source->owed = true;
        source->due_at = 0;
        source->failed_urls = 0;
        if (!source->url_count)
            ask(poller, source);
    }
}

static bool end_run(struct poller *poller, gpucap_error *error)
{
    poller->grace_ms = poller->owed_count ? MAX(2 * poller->grace_ms, FIRST_GRACE_MS) : 0;
    bool answered = false;
    for (size_t i = 0; i < poller->source_count; i++) {
        struct source *source = &poller->sources[i];
        if (source->exchange)
            release_exchange(poller, source);
        follower_abandon(&source->follower);
        answered |= source->answered;
    }
    if (answered)
        return true;
    if (error)
        *error = poller->first_failure;
    if (poller->source_count > 1)
        error_prefix(error, "all %zu sources failed; the first", poller->source_count);
    return false;
}

static void sleep_until(struct poller *poller, int64_t time)
{
    int64_t left = time - clock_steady();
    if (left <= 0)
        return;
    int milliseconds = left < PAUSE_MS ? (int)left : PAUSE_MS;
    if (poller->multi)
        curl_multi_poll(poller->multi, &(struct curl_waitfd){poller->wake, CURL_WAIT_POLLIN, 0}, 1,
                        milliseconds, NULL);
    else
        poll(&(struct pollfd){poller->wake, POLLIN, 0}, 1, milliseconds);
    eventfd_t wakes;
    eventfd_read(poller->wake, &wakes);
}

bool poller_run(struct poller *poller, const struct poller_ends *ends, gpucap_error *error)
{
    begin_run(poller);
    int64_t publish_at = clock_steady() + PAUSE_MS;
    int64_t grace_ends_at = clock_steady() + poller->grace_ms;
    for (;;) {
        bool called = ends->wakes && *ends->wakes != ends->wakes_seen;
        bool woken = called && (!poller->owed_count || clock_steady() >= grace_ends_at);
        /* An inventory for each of many replies would cost their number squared. */
        if (woken || !poller->owed_count || clock_steady() >= publish_at) {
            board_publish(poller->board);
            publish_at = clock_steady() + PAUSE_MS;
        }
        bool ending = clock_steady() >= ends->deadline || *ends->give_way ||
                      board_generation(poller->board) != ends->generation;
        if (woken || (ending && !poller->owed_count))
            return end_run(poller, error);
        int64_t next = ask_due(poller, ending);
        if (called)
            next = MIN(next, grace_ends_at);
        if (!transfer(poller))
            sleep_until(poller, !ending && ends->deadline < next ? ends->deadline : next);
    }
}
