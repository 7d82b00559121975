/* Loads a snapshot from JSON. Its nodes are read one at a time, since as one tree those of a
 * large fleet would take some twenty times the file's size. */
#pragma once

#include "client/base/json_reader.h"
#include "client/snapshot/snapshot.h"

/* `read` is what json_read() left for `root`, with the nodes that it set aside. Adds all the
 * nodes that can be read to `list`, or none. */
bool json_snapshot_load(struct node_list *list, struct arena *scratch, json_object *root,
                        const struct json_params *read, gpucap_error *error);
