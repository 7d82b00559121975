#include "client/remote/holdings.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/scratch.h"

struct holding {
    const gpucap_node *live;
    const gpucap_node *stale; /* made on demand, and kept while it is in demand */
    struct holding *namesake;
};

/* Frees its namesakes too. */
static void holding_free(struct holding *holding)
{
    while (holding) {
        struct holding *next = holding->namesake;
        node_release(holding->live);
        node_release(holding->stale);
        free(holding);
        holding = next;
    }
}

void holdings_clear(struct holdings *holdings)
{
    size_t cursor = 0;
    for (struct holding *holding; (holding = map_next(&holdings->by_name, &cursor));)
        holding_free(holding);
    map_clear(&holdings->by_name);
    *holdings = (struct holdings){0};
}

static bool add(struct holdings *holdings, const gpucap_node *node)
{
    struct holding *holding = malloc(sizeof *holding);
    if (!holding)
        return false;
    *holding = (struct holding){node, NULL, map_get_text(&holdings->by_name, node->name)};
    if (!map_put_text(&holdings->by_name, node->name, holding)) {
        free(holding);
        return false;
    }
    node_retain(node);
    return true;
}

static bool drop(struct holdings *holdings, const char *name, const char *instance, bool *changed)
{
    struct holding *first = map_remove(&holdings->by_name, name, strlen(name));
    struct holding **link = &first;
    while (*link && strcmp((*link)->live->instance, instance) != 0)
        link = &(*link)->namesake;
    struct holding *dropped = *link;
    if (dropped) {
        *link = dropped->namesake;
        dropped->namesake = NULL;
        holding_free(dropped);
        *changed = true;
    }
    if (!first || map_put_text(&holdings->by_name, first->live->name, first))
        return true;
    holding_free(first);
    return false;
}

bool holdings_apply(struct holdings *holdings, const struct node_news *news, bool *changed)
{
    if (!news->node && !news->removed)
        return true;
    *changed |= news->node != NULL;
    return drop(holdings, news->name, news->instance, changed) &&
           (!news->node || add(holdings, news->node));
}

bool holdings_replace(struct holdings *holdings, const gpucap_node *const *nodes, size_t count)
{
    holdings_clear(holdings);
    for (size_t i = 0; i < count; i++)
        if (!add(holdings, nodes[i]))
            return false;
    return true;
}

struct stale_copy {
    struct holding *holding;
    const char *reason;
};

/* Runs in an arena of its own, so that a large fleet's messages are not all in memory at once. */
static void make_stale_copy(struct arena *arena, void *context)
{
    const struct stale_copy *copy = context;
    PbNode *header = node_header(arena, copy->holding->live);
    header->state = PB_NODE_STATE_STALE;
    header->reason = (char *)copy->reason;
    copy->holding->stale = node_with_header(copy->holding->live, header, NULL);
    if (!copy->holding->stale)
        arena_exhaust(arena);
}

static void list_namesakes(struct holding *holding, const char *stale_reason,
                           struct node_list *list)
{
    for (; holding; holding = holding->namesake) {
        if (!stale_reason) {
            node_release(holding->stale);
            holding->stale = NULL;
        } else if (!holding->stale) {
            scratch_run(list->arena, make_stale_copy, &(struct stale_copy){holding, stale_reason});
        }
        ARENA_APPEND(list->arena, list->nodes, list->count,
                     holding->stale ? holding->stale : holding->live);
    }
}

void holdings_list(struct holdings *holdings, const char *name, const char *stale_reason,
                   struct node_list *list)
{
    if (name) {
        list_namesakes(map_get_text(&holdings->by_name, name), stale_reason, list);
        return;
    }
    size_t cursor = 0;
    for (struct holding *holding; (holding = map_next(&holdings->by_name, &cursor));)
        list_namesakes(holding, stale_reason, list);
}
