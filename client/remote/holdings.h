/* The nodes that one source of a fleet has given. Start with `{0}`. Not thread-safe. */
#pragma once

#include "client/base/map.h"
#include "client/remote/follower.h"
#include "client/snapshot/snapshot.h"

struct holdings {
    struct map by_name;
};

/* Takes in what a round said of one node, unless that is only its age. Sets `*changed`
 * if it made a difference. False if memory has run out. */
bool holdings_apply(struct holdings *holdings, const struct node_news *news, bool *changed);

/* Takes `nodes` in place of what was held, duplicates and all. False if memory has run out. */
bool holdings_replace(struct holdings *holdings, const gpucap_node *const *nodes, size_t count);

void holdings_clear(struct holdings *holdings);

/* Adds the nodes called `name`, or all if that is NULL, to `list`. They stay the
 * holdings'. With a `stale_reason`, they are copies in the stale state. */
void holdings_list(struct holdings *holdings, const char *name, const char *stale_reason,
                   struct node_list *list);
