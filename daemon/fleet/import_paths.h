/* Serves the nodes in the files and folders of --import. */
#pragma once

#include "daemon/base/settings.h"
#include "daemon/fleet/state.h"

/* Replaces the imported nodes. A file of a folder that cannot be read becomes a problem of the
 * inventory, and keeps the nodes that it last gave. Fails, changing nothing, if a path gives no
 * node at all. */
bool import_paths_read(const struct text_list *paths, struct fleet_state *state,
                       gpucap_error *error);
