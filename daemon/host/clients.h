/* Whether Linux shows that another process uses a card. An unprivileged user sees
 * only its own processes' files, so "no" proves nothing. */
#pragma once

#include "client/base/map.h"
#include "daemon/host/host.h"

/* The GPU device nodes that processes hold open. Reads all of /proc. */
struct map host_open_nodes(struct arena *arena);

bool host_card_has_clients(struct arena *arena, const struct map *open_nodes,
                           const struct card *card);
