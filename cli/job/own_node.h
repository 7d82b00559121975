/* This host as a daemon knows it. */
#pragma once

#include <pthread.h>

#include "cli/command.h"
#include "client/base/message.h"

/* --node. */
extern const struct option own_node_options[];

/* The names that this host may have in a fleet, the likeliest first. */
char **own_node_names(const struct call *call, size_t *count);

struct own_node_question {
    char *source; /* NULL if there is nobody to ask */
    bool loading;
    pthread_t loader;
};

/* Finds the daemon of --from or GPUCAP_FROM, or else the one on this host, and loads libcurl in
 * the background. No other request may be made until own_node_ask(). */
struct own_node_question own_node_prepare(struct call *call);

/* NULL without an answer. Either call then warns, unless this host simply runs no daemon. */
PbNode *own_node_ask(struct call *call, struct own_node_question question);

/* The device of `known` that is the same card as `device` of another probe, or NULL. */
PbDevice *own_node_device(const PbNode *known, const PbDevice *device);
