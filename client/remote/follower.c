#include "client/remote/follower.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/base/map.h"
#include "client/remote/address.h"

/* Leaves room to add any clock reading. */
#define LARGEST_AGE_MS (INT64_MAX / 4)

struct round {
    struct arena *arena; /* becomes the arena of the changes */
    struct map news;     /* by name and instance */
    struct node_news **ordered;
    size_t count;
    bool reset;
    const char *cursor; /* of the latest page, escaped */
    size_t pages, sets, bytes;

    /* The page whose nodes wait for capability sets, if any. */
    struct arena *page_arena;
    const PbFleetUpdate *page;
    int64_t page_received_at;
    size_t next_node;
    uint8_t wanted[HASH_SIZE];
};

static void drop_page(struct round *round)
{
    arena_free(round->page_arena);
    round->page_arena = NULL;
    round->page = NULL;
}

void follower_abandon(struct follower *follower)
{
    if (!follower->round)
        return;
    drop_page(follower->round);
    arena_free(follower->round->arena);
    free(follower->round);
    follower->round = NULL;
}

void follower_reset(struct follower *follower)
{
    follower_abandon(follower);
    free(follower->cursor);
    follower->cursor = NULL;
}

const uint8_t *follower_wanted_set(const struct follower *follower)
{
    return follower->round && follower->round->page ? follower->round->wanted : NULL;
}

unsigned follower_path(const struct follower *follower, unsigned wait_ms,
                       char path[FOLLOWER_PATH_SIZE])
{
    const struct round *round = follower->round;
    if (round && round->page) {
        char hash[HASH_TEXT_SIZE];
        text_hex(hash, round->wanted, HASH_SIZE);
        snprintf(path, FOLLOWER_PATH_SIZE, "/v1/capability-sets/%s", hash);
        return 0;
    }
    const char *cursor = round ? round->cursor : follower->cursor;
    if (!cursor) {
        snprintf(path, FOLLOWER_PATH_SIZE, "/v1/fleet");
        return 0;
    }
    int length = snprintf(path, FOLLOWER_PATH_SIZE, "/v1/fleet?since=%s", cursor);
    if (round || !wait_ms)
        return 0;
    length += snprintf(path + length, FOLLOWER_PATH_SIZE - length, "&wait=%u", wait_ms / 1000);
    if (wait_ms % 1000)
        snprintf(path + length, FOLLOWER_PATH_SIZE - length, ".%03u", wait_ms % 1000);
    return wait_ms;
}

static struct node_news *news_for(struct round *round, const char *name, const char *instance)
{
    if (!text_is_clean(name))
        name = text_clean(round->page_arena, name, strlen(name));
    if (!text_is_clean(instance))
        instance = text_clean(round->page_arena, instance, strlen(instance));
    /* Clean text has no line break, so the key is unambiguous. */
    const char *key = arena_printf(round->page_arena, "%s\n%s", name, instance);
    struct node_news *news = map_get_text(&round->news, key);
    if (news)
        return news;
    news = ARENA_NEW(round->arena, struct node_news);
    news->name = arena_text(round->arena, name);
    news->instance = arena_text(round->arena, instance);
    map_put_text(&round->news, arena_text(round->arena, key), news);
    ARENA_APPEND(round->arena, round->ordered, round->count, news);
    return news;
}

static const char not_an_update[] = "the reply is not a fleet update; is this a gpucap daemon?";

static bool check_page(const struct round *round, const PbFleetUpdate *page, gpucap_error *error)
{
    if (!page->cursor[0] || strlen(page->cursor) > FOLLOWER_CURSOR_LIMIT)
        return error_invalid(error, "%s", not_an_update);
    if (round->pages >= FOLLOWER_PAGE_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "the update has more than %d pages",
                         FOLLOWER_PAGE_LIMIT);
    if (round->count + page->n_nodes + page->n_removed > FOLLOWER_NODE_LIMIT ||
        page->n_ages > FOLLOWER_NODE_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "the update has more than %d nodes",
                         FOLLOWER_NODE_LIMIT);
    return true;
}

static bool take_page(struct follower *follower, const void *data, size_t size, gpucap_error *error)
{
    struct round *round = follower->round;
    const PbFleetUpdate *page = message_read(round->page_arena, &PbFleetUpdate_DESCRIPTOR, data,
                                             size, not_an_update, error);
    if (!page || !check_page(round, page, error))
        return false;
    struct buffer cursor = {.arena = round->arena};
    address_escape(&cursor, page->cursor);
    if (page->more && round->cursor && strcmp(round->cursor, cursor.data) == 0)
        return error_invalid(error, "the update's pages never end: the cursor stands still");

    if (page->reset || (!follower->cursor && !round->pages)) {
        round->reset = true;
        round->news = (struct map){.arena = round->arena};
        round->count = 0;
    }
    round->cursor = cursor.data;
    round->pages++;
    round->page = page;
    round->page_received_at = clock_steady();
    round->next_node = 0;
    for (size_t i = 0; i < page->n_removed; i++) {
        struct node_news *news =
            news_for(round, page->removed[i]->name, page->removed[i]->instance);
        news->node = NULL;
        news->removed = true;
    }
    return true;
}

static bool take_set(struct follower *follower, const void *data, size_t size, gpucap_error *error)
{
    struct round *round = follower->round;
    if (++round->sets > FOLLOWER_SET_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "the update has more than %d capability sets",
                         FOLLOWER_SET_LIMIT);
    uint8_t hash[HASH_SIZE];
    capability_hash(data, size, hash);
    if (memcmp(hash, round->wanted, HASH_SIZE) != 0)
        return error_invalid(error, "a capability set does not have the hash that names it");
    const struct capability_set *set = pool_add_set(follower->pool, data, size, error);
    if (set)
        capability_set_give(round->page_arena, set);
    return set != NULL;
}

static bool take_reply(struct follower *follower, const void *data, size_t size,
                       gpucap_error *error)
{
    follower->round->bytes += size;
    if (follower->round->bytes >> 20 >= FOLLOWER_MIB_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "the update is larger than %d MiB",
                         FOLLOWER_MIB_LIMIT);
    return follower->round->page ? take_set(follower, data, size, error)
                                 : take_page(follower, data, size, error);
}

/* Holds the node's sets, so that no other thread collects them. At the first
 * that the pool lacks, notes it as wanted and returns false. */
static bool hold_sets(struct follower *follower, const PbNode *node)
{
    struct round *round = follower->round;
    for (size_t d = 0; d < node->n_devices; d++) {
        for (size_t v = 0; v < node->devices[d]->n_views; v++) {
            ProtobufCBinaryData hash = node->devices[d]->views[v]->capability_hash;
            if (hash.len != HASH_SIZE)
                continue; /* node_new() reports it */
            const struct capability_set *set = pool_find_set(follower->pool, hash.data);
            if (!set) {
                memcpy(round->wanted, hash.data, HASH_SIZE);
                return false;
            }
            capability_set_give(round->page_arena, set);
        }
    }
    return true;
}

/* Until the round ends, an age is kept as of the steady clock's zero. */
static void take_ages(struct round *round)
{
    for (size_t i = 0; i < round->page->n_ages; i++) {
        const PbNodeAge *age = round->page->ages[i];
        struct node_news *news = news_for(round, age->name, age->instance);
        uint64_t given = age->probe_age_ms < LARGEST_AGE_MS ? age->probe_age_ms : LARGEST_AGE_MS;
        news->has_age = true;
        news->probe_age_ms = (int64_t)given - round->page_received_at;
        news->via = arena_copy(round->arena, age->via, age->n_via * sizeof *age->via);
        news->via_count = age->n_via;
    }
}

static enum follower_step complete_page(struct follower *follower, gpucap_error *error)
{
    struct round *round = follower->round;
    for (; round->next_node < round->page->n_nodes; round->next_node++) {
        const PbNode *message = round->page->nodes[round->next_node];
        if (!hold_sets(follower, message))
            return FOLLOWER_FETCH;
        const gpucap_node *node = node_new(follower->pool, message, error);
        if (!node)
            return FOLLOWER_FAILED;
        node_give(round->arena, node);
        struct node_news *news = news_for(round, node->name, node->instance);
        news->node = node;
        news->removed = false;
    }
    take_ages(round);
    bool more = round->page->more;
    drop_page(round);
    return more ? FOLLOWER_FETCH : FOLLOWER_DONE;
}

static void hand_over(struct follower *follower, struct fleet_changes *changes)
{
    struct round *round = follower->round;
    struct node_news *news = ARENA_ARRAY(round->arena, struct node_news, round->count);
    int64_t now = clock_steady();
    for (size_t i = 0; i < round->count; i++) {
        news[i] = *round->ordered[i];
        if (news[i].has_age)
            news[i].probe_age_ms += now;
    }
    char *cursor = strdup(round->cursor);
    if (!cursor)
        arena_exhaust(round->arena);
    free(follower->cursor);
    follower->cursor = cursor;
    *changes = (struct fleet_changes){round->reset, news, round->count, round->arena};
    round->arena = NULL;
}

static bool open_round(struct follower *follower)
{
    if (!follower->round)
        follower->round = calloc(1, sizeof *follower->round);
    struct round *round = follower->round;
    if (!round)
        return false;
    if (!round->arena)
        round->news.arena = round->arena = arena_new();
    if (!round->page_arena)
        round->page_arena = arena_new();
    return round->arena && round->page_arena;
}

static enum follower_step out_of_memory(gpucap_error *error)
{
    error_memory(error);
    return FOLLOWER_FAILED;
}

static enum follower_step advance(struct follower *follower, const void *data, size_t size,
                                  struct fleet_changes *changes, gpucap_error *error)
{
    if (!open_round(follower))
        return out_of_memory(error);
    if (ARENA_EXHAUSTED(follower->round->arena))
        return out_of_memory(error);
    if (ARENA_EXHAUSTED(follower->round->page_arena))
        return out_of_memory(error);
    bool taken = take_reply(follower, data, size, error);
    enum follower_step step = taken ? complete_page(follower, error) : FOLLOWER_FAILED;
    if (step == FOLLOWER_DONE)
        hand_over(follower, changes);
    return step;
}

enum follower_step follower_take(struct follower *follower, const void *data, size_t size,
                                 struct fleet_changes *changes, gpucap_error *error)
{
    enum follower_step step = advance(follower, data, size, changes, error);
    if (step != FOLLOWER_FETCH)
        follower_abandon(follower);
    return step;
}
