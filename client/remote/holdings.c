#include "client/remote/holdings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/scratch.h"

struct holding {
    const gpucap_node *live;
    const gpucap_node *stale; /* made on demand, and kept while it is in demand */
    char key[];
};

static void holding_free(struct holding *holding)
{
    if (!holding)
        return;
    node_release(holding->live);
    node_release(holding->stale);
    free(holding);
}

void holdings_clear(struct holdings *holdings)
{
    size_t cursor = 0;
    for (struct holding *holding; (holding = map_next(&holdings->nodes, &cursor));)
        holding_free(holding);
    map_clear(&holdings->nodes);
    *holdings = (struct holdings){0};
}

/* Replaces or, if `node` is NULL, removes what is held under the two words. */
static bool put(struct holdings *holdings, const char *name, const char *instance,
                const gpucap_node *node)
{
    size_t length = strlen(name) + 1 + strlen(instance);
    struct holding *holding = calloc(1, sizeof *holding + length + 1);
    if (!holding)
        return false;
    snprintf(holding->key, length + 1, "%s\n%s", name, instance);
    holding_free(map_remove(&holdings->nodes, holding->key, length));
    if (node && map_put(&holdings->nodes, holding->key, length, holding)) {
        holding->live = node_retain(node);
        return true;
    }
    free(holding);
    return !node;
}

bool holdings_apply(struct holdings *holdings, const struct fleet_changes *changes, bool *changed)
{
    if (changes->reset) {
        *changed |= holdings->nodes.count > 0;
        holdings_clear(holdings);
    }
    for (size_t i = 0; i < changes->count; i++) {
        const struct node_news *news = &changes->news[i];
        if (!news->node && !news->removed)
            continue;
        size_t before = holdings->nodes.count;
        if (!put(holdings, news->name, news->instance, news->node)) {
            holdings_clear(holdings);
            *changed = true;
            return false;
        }
        *changed |= news->node || holdings->nodes.count != before;
    }
    return true;
}

bool holdings_replace(struct holdings *holdings, const gpucap_node *const *nodes, size_t count)
{
    holdings_clear(holdings);
    for (size_t i = 0; i < count; i++) {
        char place[NUMBER_TEXT_SIZE];
        snprintf(place, sizeof place, "%zu", i);
        if (!put(holdings, place, "", nodes[i])) {
            holdings_clear(holdings);
            return false;
        }
    }
    return true;
}

struct stale_copy {
    struct pool *pool;
    struct holding *holding;
    const char *reason;
};

/* Runs in an arena of its own, so that a large fleet's messages are not all in memory at once. */
static void make_stale_copy(struct arena *arena, void *context)
{
    const struct stale_copy *copy = context;
    PbNode *message = node_message(arena, copy->holding->live);
    message->state = PB_NODE_STATE_STALE;
    message->reason = (char *)copy->reason;
    copy->holding->stale = node_new(copy->pool, message, NULL);
    if (!copy->holding->stale)
        arena_exhaust(arena);
}

void holdings_list(struct holdings *holdings, struct arena *scratch, struct pool *pool,
                   const char *stale_reason, const gpucap_node **nodes)
{
    size_t cursor = 0;
    for (struct holding *holding; (holding = map_next(&holdings->nodes, &cursor));) {
        if (!stale_reason) {
            node_release(holding->stale);
            holding->stale = NULL;
        } else if (!holding->stale) {
            scratch_run(scratch, make_stale_copy,
                        &(struct stale_copy){pool, holding, stale_reason});
        }
        *nodes++ = holding->stale ? holding->stale : holding->live;
    }
}
