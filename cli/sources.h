/* Where a command's fleet comes from: --from, GPUCAP_FROM, or the local daemon.
 * A failure ends the program, and problems are printed as warnings. */
#pragma once

#include "cli/command.h"
#include "client/remote/transport.h"
#include "client/snapshot/inventory.h"
#include "client/snapshot/snapshot.h"

/* --from and --failover for commands that read a fleet. */
extern const struct option source_options[];
/* The token, TLS and the timeout. */
extern const struct option connection_options[];

/* The catalog that --registry chooses. */
const struct catalog *sources_catalog(struct call *call);

/* At least one. */
char **sources_list(const struct call *call, size_t *count);
/* Whether they are the default, the daemon on this host. */
bool sources_are_default(const struct call *call);
struct transport_params sources_transport(const struct call *call);

/* The whole fleet. */
const gpucap_inventory *sources_inventory(struct call *call);

/* An empty list to load nodes into, and the inventory that it then makes. */
struct node_list sources_new_list(struct call *call);
const gpucap_inventory *sources_from_list(struct call *call, const struct node_list *list);

/* A snapshot, or a file or folder that is none of the sources, as an inventory of its own. */
const gpucap_inventory *sources_from_snapshot(struct call *call, const PbSnapshot *snapshot);
const gpucap_inventory *sources_from_path(struct call *call, const char *path);

/* For a source that could not be read: adds the flag that would help. */
_Noreturn void sources_fail(const struct call *call, const gpucap_error *error);
