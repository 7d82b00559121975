/* What must be found out about a device before a requirement can be judged on it. */
#pragma once

#include "cli/command.h"
#include "client/base/message.h"

struct demands {
    bool tables;      /* more than a brief probe records */
    uint64_t kernels; /* as runner_validate() takes them */
    /* It reads the health, so that a device may come to meet it by being validated. */
    bool health;
};

/* Ends the program if the requirement is wrong. */
struct demands demands_of(struct call *call, const PbRequirement *requirement);
