/* Turns what Linux logs about a GPU into entries of the node, which history makes events
 * of, and into a validation of that card now and then. It fails nothing by itself, since
 * jobs cause most such lines. For the prober's thread alone. */
#pragma once

#include "daemon/fleet/state.h"

struct log_watch;

/* NULL if the log cannot be read. The other functions accept NULL. */
struct log_watch *log_watch_open(struct fleet_state *state);
void log_watch_close(struct log_watch *watch);

/* Adds the entries to a node that has been probed and is about to be published. */
void log_watch_attach(struct log_watch *watch, struct arena *arena, PbNode *node);

/* Reads the log, and publishes the node again if there are new entries. Returns the id of
 * a device that is due for validation, or NULL. Call it until it gives NULL. */
const char *log_watch_poll(struct log_watch *watch);
