/* This host as a daemon knows it. */
#pragma once

#include "cli/command.h"
#include "client/base/message.h"

/* --node. */
extern const struct option own_node_options[];

/* The names that this host may have in a fleet, the likeliest first. */
char **own_node_names(const struct call *call, size_t *count);

/* Asks the daemon of --from or GPUCAP_FROM, or else the one on this host. NULL without an
 * answer, and then with a warning, unless this host simply runs no daemon. */
PbNode *own_node_from_daemon(struct call *call);

/* The device of `known` that is the same card as `device` of another probe, or NULL. */
PbDevice *own_node_device(const PbNode *known, const PbDevice *device);
