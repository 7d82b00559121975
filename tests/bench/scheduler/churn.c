#include "tests/bench/scheduler/churn.h"

#include <err.h>

enum change {
    CORDON,
    LEAVE,
    RETURN,
    TURN_STALE,
    UPGRADE,
    CHANGES_IN_A_CYCLE = 10,
    STALE_AFTER_SECONDS = 86400
};

static void post(struct churn *churn, const struct node_news *news, size_t count)
{
    gpucap_error error;
    if (!board_post_changes(churn->fleet.board, 0,
                            &(struct fleet_changes){.news = news, .count = count}, &error))
        errx(2, "%s", error.message);
    board_publish(churn->fleet.board);
}

static struct node_news news_of(const gpucap_node *node)
{
    return (struct node_news){.name = node->name, .instance = node->instance, .node = node};
}

void churn_open(struct churn *churn, struct variety *variety, size_t device_count)
{
    *churn = (struct churn){.variety = variety, .first = varied_fleet(variety, device_count)};
    churn->fleet.board = board_new(variety->pool, 1, STALE_AFTER_SECONDS);
    struct arena *arena = arena_new();
    struct node_news *news = ARENA_ARRAY(arena, struct node_news, churn->first->node_count);
    for (size_t n = 0; n < churn->first->node_count; n++)
        news[n] = news_of(churn->first->nodes[n]);
    post(churn, news, churn->first->node_count);
    arena_free(arena);
}

void churn_close(struct churn *churn)
{
    board_free(churn->fleet.board);
    inventory_release(churn->first);
}

static PbNode *changed_node(struct churn *churn, struct arena *arena, size_t number,
                            enum change change)
{
    if (change == UPGRADE)
        variety_add_set(churn->variety);
    size_t sets[DEVICES_PER_NODE];
    for (size_t d = 0; d < DEVICES_PER_NODE; d++)
        sets[d] = change == UPGRADE
                      ? churn->variety->set_count - 1
                      : churn->first->nodes[number]->devices[d].views->kind->set->device_id;
    PbNode *node = varied_node(churn->variety, arena, number, sets);
    node->cordoned = change == CORDON;
    node->state = change == TURN_STALE ? PB_NODE_STATE_STALE : node->state;
    return node;
}

double churn_refresh(struct churn *churn, size_t count)
{
    struct arena *arena = arena_new();
    PbNode **messages = ARENA_ARRAY(arena, PbNode *, count);
    for (size_t i = 0; i < count; i++) {
        enum change change = (churn->changes + i) % CHANGES_IN_A_CYCLE;
        size_t number = change == RETURN ? churn->absent : random_below(churn->first->node_count);
        churn->absent = change == CORDON ? churn->leaving : churn->absent;
        churn->leaving = change == LEAVE ? number : churn->leaving;
        messages[i] = changed_node(churn, arena, number, change);
    }
    double start = processor_microseconds();
    struct node_news *news = ARENA_ARRAY(arena, struct node_news, count);
    for (size_t i = 0; i < count; i++) {
        news[i] = news_of(varied_node_build(churn->variety, messages[i]));
        node_give(arena, news[i].node);
        news[i].removed = churn->changes++ % CHANGES_IN_A_CYCLE == LEAVE;
        news[i].node = news[i].removed ? NULL : news[i].node;
    }
    post(churn, news, count);
    double spent = processor_microseconds() - start;
    arena_free(arena);
    return spent;
}
