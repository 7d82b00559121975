/* The fleet, node and device that a request is about. What is returned lasts for
 * the call of the handler. NULL means that the request has failed, now or earlier. */
#pragma once

#include "client/report/listing.h"
#include "daemon/http/request.h"

/* The fleet now, or at the time in the parameter `time_name`. `node`, unless
 * NULL, is the only node that the caller needs, which makes the past cheap. */
const gpucap_inventory *subject_fleet(struct request *request, const char *time_name,
                                      const char *node);

/* A fleet of these nodes alone. */
const gpucap_inventory *subject_nodes(struct request *request, const gpucap_node *const *nodes,
                                      size_t count);

/* By the path's {node}, `instance` and `at`. */
const gpucap_node *subject_node(struct request *request);
/* By those, the path's {id} and `view`. */
const struct view *subject_view(struct request *request);

/* The daemon's own node. NULL, without an error, if there is none yet. */
const gpucap_node *subject_own_node(struct request *request);

/* For what only a node's own daemon can do, such as "ask its driver". NULL if `node` is
 * this daemon's; otherwise a refusal that says whom to ask. */
struct reply *subject_refer_elsewhere(struct request *request, const gpucap_node *node,
                                      const char *deed);

/* The parameters that select, sort and page. */
struct listing_query subject_selection(struct request *request);
