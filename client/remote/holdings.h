/* The nodes that one source of a fleet has given. Start with `{0}`. Not thread-safe. */
#pragma once

#include "client/base/map.h"
#include "client/remote/follower.h"

struct holdings {
    struct map nodes;
};

/* Applies a round, and sets `*changed` if it did more than give ages. False if
 * memory has run out, which leaves the holdings empty. */
bool holdings_apply(struct holdings *holdings, const struct fleet_changes *changes, bool *changed);

/* Takes `nodes` in place of what was held, duplicates and all. Fails as above. */
bool holdings_replace(struct holdings *holdings, const gpucap_node *const *nodes, size_t count);

void holdings_clear(struct holdings *holdings);

/* Writes `holdings->nodes.count` nodes, which stay the holdings'. With a
 * `stale_reason`, they are copies in the stale state. */
void holdings_list(struct holdings *holdings, struct arena *scratch, struct pool *pool,
                   const char *stale_reason, const gpucap_node **nodes);
