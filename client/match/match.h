/* Matching inside the project. The public calls in <gpucap/match.h> read the same result. */
#pragma once

#include <gpucap/match.h>

#include "client/match/cost.h"
#include "client/match/requirement.h"

gpucap_result *match_run(const gpucap_inventory *inventory, const gpucap_requirement *requirement,
                         const gpucap_match_params *params, gpucap_error *error);

/* Compiles the request's requirement and runs it. An empty requirement is met by every device. */
gpucap_result *match_request(const gpucap_inventory *inventory, const PbMatchRequest *request,
                             gpucap_error *error);

/* The same, but it fails once `meter` stops. */
gpucap_result *match_request_within(const gpucap_inventory *inventory,
                                    const PbMatchRequest *request, struct cost_meter *meter,
                                    gpucap_error *error);

/* The answer as a document. Its strings belong to the result. */
PbMatchResponse *match_response(struct arena *arena, const gpucap_result *result);
/* Its two halves: all but `matches`, and one of those. */
PbMatchResponse *match_summary(struct arena *arena, const gpucap_result *result);
PbNodeMatch *match_node_message(struct arena *arena, const gpucap_result *result, size_t match);

/* gpucap_result_device() as a view. */
const struct view *match_view(const gpucap_result *result, size_t match, size_t index);
/* Whether another driver shows that view's device, and does not match. The view must exist. */
bool match_depends_on_driver(const gpucap_result *result, size_t match, size_t index);

/* Both accept NULL. */
size_t result_count(const gpucap_result *result);
void result_free(gpucap_result *result);

/* Hands the result to `arena`, to be released with it. Accepts NULL. */
void result_give(struct arena *arena, gpucap_result *result);
