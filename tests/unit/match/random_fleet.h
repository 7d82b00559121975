/* Seeded random fleets, and expressions that tell their devices apart. */
#pragma once

#include "tests/unit/match/made_up_fleet.h"

enum {
    MOST_DEVICES = 6
};

/* Replaces the fleet's nodes with n0 to n69. Some devices have failed, and some have two drivers.
 */
void add_random_fleet(struct made_up_fleet *fleet, unsigned seed);

const char *random_expression(struct made_up_fleet *fleet, unsigned depth);
