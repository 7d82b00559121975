/* gpucap match --format env: from a daemon's answer to the commands that confine a shell. */
#pragma once

#include "cli/command.h"
#include "client/base/message.h"

/* Prints the commands for the best `count` devices of `match` that GPUCAP_VISIBLE_DEVICES
 * leaves to this process. If those are too few, it says so and gives false. */
bool match_pin(struct call *call, const PbNodeMatch *match, size_t count);
