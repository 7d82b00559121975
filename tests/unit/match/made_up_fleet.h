/* Builds fleets of made-up devices, as the cmocka state of a test. */
#pragma once

#include "tests/unit/unit.h"

#include "client/base/array.h"
#include "client/match/match.h"
#include "client/snapshot/snapshot.h"

struct made_up_fleet {
    struct arena *arena;
    PbSnapshot *snapshot;
    const gpucap_inventory *inventory;
    uint64_t random;
};

int fleet_set_up(void **state);
int fleet_tear_down(void **state);
#define FLEET_TEST(test) cmocka_unit_test_setup_teardown(test, fleet_set_up, fleet_tear_down)

/* A fully recorded set. `facts` is a JSON object of fact names and their values,
 * and `tables` the JSON of a CapabilitySet; both may use single quotes. */
PbCapabilitySet *make_set(struct made_up_fleet *fleet, const char *facts, const char *tables);

PbNode *add_node(struct made_up_fleet *fleet, const char *name);
/* Devices are called 0, 1 and so on, and have passed. */
PbDriverView *add_device(struct made_up_fleet *fleet, PbNode *node, PbCapabilitySet *set);
/* A second driver for the node's last device. */
PbDriverView *add_view(struct made_up_fleet *fleet, PbNode *node, PbCapabilitySet *set);
PbKernelResult *add_kernel(struct made_up_fleet *fleet, PbDriverView *view, const char *name,
                           PbKernelStatus status);
void add_withdrawal(struct made_up_fleet *fleet, PbKernelResult *kernel, const char *name,
                    uint64_t bits);

/* Loads what was added so far. */
const gpucap_inventory *fleet_load(struct made_up_fleet *fleet);
const struct view *first_view(struct made_up_fleet *fleet);

/* The fleet's arena frees these. */
gpucap_requirement *compiled(struct made_up_fleet *fleet, const char *expression);
gpucap_result *matched(struct made_up_fleet *fleet, const char *expression,
                       gpucap_match_params params);

/* Such as "a:0,1 b:0". */
const char *matches_text(struct made_up_fleet *fleet, const gpucap_result *result);

/* A seeded number below `bound`. */
uint32_t random_below(struct made_up_fleet *fleet, uint32_t bound);
