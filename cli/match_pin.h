/* gpucap match --format env: from a match to the commands that confine a shell. */
#pragma once

#include "cli/match_input.h"

/* Prints the commands for the best `count` devices of the node that `request` has matched,
 * among those that GPUCAP_VISIBLE_DEVICES leaves to this process; `ask` may be called to
 * match again. If they are too few, it says so and gives false. */
bool match_pin(struct call *call, const PbMatchRequest *request, const PbNodeMatch *match,
               size_t count, match_asker *ask);
