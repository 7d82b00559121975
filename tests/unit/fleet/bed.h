/* A test bed: a fleet state on a database of its own, and made-up nodes for it. */
#pragma once

#include "daemon/fleet/reports.h"
#include "tests/unit/unit.h"

struct bed {
    struct arena *arena;
    const char *folder, *path;
    struct state_params params;
    struct fleet_state *state;
    uint64_t last_event;
};

/* Zero is the default of every member: one sound GPU, "gpu0", on the node "alpha". */
struct host {
    const char *name, *instance;
    unsigned devices;
    const char *driver_version;
    uint64_t shared_memory;
    bool lacks_fp16;
    const char *failed_kernel;
    bool imported;
    bool driver_crashed;
    bool gpu_missing;  /* the last GPU is on the bus, but no driver shows it */
    double bandwidth;  /* of the first GPU; the others have 1e9 */
    int64_t probed_at; /* the default is later every time */
};

/* The state is not open yet. */
int bed_set_up(void **place);
int bed_tear_down(void **place);
#define BED_TEST(test) cmocka_unit_test_setup_teardown(test, bed_set_up, bed_tear_down)

/* Closes the state first, if it is open. */
void bed_open(struct bed *bed);
void bed_close(struct bed *bed);

/* Timings and budgets differ on every call. */
PbSnapshot *bed_snapshot(struct bed *bed, struct host host);
void bed_probe(struct bed *bed, struct host host);

/* The arena holds the node. */
struct node_news bed_news(struct bed *bed, struct host host, int64_t age_ms);
/* Reports and waits until it is served. */
void bed_report(struct bed *bed, const char *source, struct node_news news);
void bed_settle(struct bed *bed);

/* The arena holds what these return. */
const gpucap_inventory *bed_inventory(struct bed *bed);
const gpucap_inventory *bed_inventory_at(struct bed *bed, int64_t time);
const gpucap_node *bed_node(struct bed *bed, const char *name);
PbHistory *bed_history(struct bed *bed, struct history_query query);
/* The kinds of the events since the last call, oldest first, such as "node_added device_added". */
const char *bed_new_events(struct bed *bed);

/* A time after everything so far, and before everything to come. */
int64_t bed_moment(void);

size_t bed_matches(const gpucap_inventory *inventory, const char *expression);

/* Runs SQL on a connection of its own, and returns the last number that it gave. */
int64_t bed_sql(const char *path, const char *script);

/* Polls for up to a minute. */
#define WAIT_UNTIL(condition)                                                                      \
    for (int tries = 0; !(condition); tries++)                                                     \
    bed_pause(tries, #condition)
void bed_pause(int tries, const char *condition);
