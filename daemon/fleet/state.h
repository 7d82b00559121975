/* The fleet as this daemon knows it: its own node, imports and what peers report,
 * kept in memory and recorded in the store. Every function but state_close() is
 * thread-safe. Those marked "instant" never wait for polling or for SQLite.
 *
 * Messages that are returned live in the arena, strings included. */
#pragma once

#include "client/snapshot/inventory.h"
#include "daemon/model/workload_set.h"
#include "db/history_query.h"

struct fleet_state;

enum state_log_level {
    STATE_LOG_INFO,
    STATE_LOG_WARNING
};

struct state_params {
    const char *database;          /* the file is created if absent; its folder is not */
    const struct catalog *catalog; /* retained */
    int64_t stale_after_ms;        /* the default is 15 minutes */
    int64_t retention_ms;          /* the default is 90 days; negative keeps everything */
    bool no_own_node; /* the daemon does not probe, so its node of an earlier run goes */
    /* Both are optional, and run on any thread, also during state_open(). */
    /* One line of clean text for each event and each turn of a peer or the store. */
    void (*log)(void *context, enum state_log_level level, const char *line);
    /* The generation has moved. No lock is held, so it may call any function here.
     * Calls can overlap, and none is made before state_open() returns. */
    void (*changed)(void *context);
    void *context;
};

/* Opens the store and serves what it holds, at its true age. A file that is
 * newer, foreign, corrupt or in use by another daemon is refused untouched.
 * Starts a thread, so block signals first; and ignore SIGXFSZ. */
struct fleet_state *state_open(const struct state_params *params, gpucap_error *error);
/* Stop peers and NATS first. Accepts NULL. */
void state_close(struct fleet_state *state);

/* A random id that is made with the database, for Node.instance. */
const char *state_instance(const struct fleet_state *state);
/* For loading imports. */
struct pool *state_pool(const struct fleet_state *state);

/* ---- Changes. Each is visible, and on disk, when its call returns. ---- */

/* Replaces this daemon's own node by the one node of a probe that ended `age_ms`
 * ago. An empty instance becomes state_instance(). Fails only for an invalid
 * snapshot: on a full disk the node is served all the same, and
 * state_store_status() tells. */
bool state_publish(struct fleet_state *state, const PbSnapshot *snapshot, int64_t age_ms,
                   gpucap_error *error);

/* Replaces the imported nodes, which never turn stale. Call it at start even
 * with none, so that those of the last run go. The problems become the inventory's. */
void state_import(struct fleet_state *state, const gpucap_node *const *nodes, size_t node_count,
                  const char *const *problems, size_t problem_count);

/* These fail with NOT_FOUND for an unknown node, INVALID or LIMIT for a bad
 * argument, and SYSTEM if the store cannot be written; then nothing has changed. */

/* Whether `reason` may be given for a cordon or a clearance. */
bool state_check_reason(const char *reason, gpucap_error *error);

/* `reason` may be NULL. */
bool state_cordon(struct fleet_state *state, const char *node, const char *reason,
                  gpucap_error *error);
bool state_uncordon(struct fleet_state *state, const char *node, gpucap_error *error);
/* The same for the device with the id `device`, which need not be there now. */
bool state_cordon_device(struct fleet_state *state, const char *node, const char *device,
                         const char *reason, gpucap_error *error);
bool state_uncordon_device(struct fleet_state *state, const char *node, const char *device,
                           gpucap_error *error);
/* Sets these labels, over the node's own and the peers file's, and keeps others
 * set earlier. A NULL value removes a label that was set this way. */
bool state_label(struct fleet_state *state, const char *node, const struct label *labels,
                 size_t count, gpucap_error *error);
/* Drops a node until it reports a new probe; its history stays. Of several with
 * one name, only the stale go, if any is. The daemon's own node and imports are INVALID. */
bool state_forget(struct fleet_state *state, const char *node, gpucap_error *error);

/* Adds or replaces. A requirement that does not compile is INVALID, with its column. */
bool state_put_workload(struct fleet_state *state, const PbWorkload *workload, gpucap_error *error);
bool state_delete_workload(struct fleet_state *state, const char *name, gpucap_error *error);

/* Replaces the stored evidence on this host's cards. */
bool state_put_evidence(struct fleet_state *state, const PbEvidence *evidence, gpucap_error *error);
/* Sets `*evidence` to NULL if none was ever stored. */
bool state_evidence(struct fleet_state *state, struct arena *arena, PbEvidence **evidence,
                    gpucap_error *error);

/* Serves what is due, after any write that is under way. */
void state_catch_up(struct fleet_state *state);

/* ---- The present. All instant. ---- */

/* Whether a node should have turned stale by now and has not, as after the daemon
 * was frozen, or while its disk hangs. Call state_catch_up() before answering. */
bool state_is_behind(const struct fleet_state *state);

/* Grows whenever the inventory or the workloads change. Starts anew in each process. */
uint64_t state_generation(struct fleet_state *state);

/* Never NULL; release it with inventory_release(). `generation` may be NULL. */
gpucap_inventory *state_inventory(struct fleet_state *state, uint64_t *generation);

/* This daemon's node as served, or NULL before its first probe ever. After a
 * restart it is stale until the next. Release it with node_release(). */
const gpucap_node *state_own_node(struct fleet_state *state);

/* Milliseconds since the last probe of a node of any recent inventory ended; 0
 * for an imported node, and -1 if the node is gone. */
int64_t state_node_age(struct fleet_state *state, const gpucap_node *node);

/* The base URL of the peer that serves the node. NULL if the node is unknown,
 * is this daemon's own or imported, or came through NATS. */
const char *state_node_peer(struct fleet_state *state, struct arena *arena, const char *node);

/* One page of what changed since `cursor`, which may be NULL or junk. A long
 * poll waits while state_update_is_empty(). */
PbFleetUpdate *state_update(struct fleet_state *state, struct arena *arena, const char *cursor);
bool state_update_is_empty(const PbFleetUpdate *update);

/* A set of the current fleet, to release with capability_set_release(), or NULL. */
const struct capability_set *state_capability_set(struct fleet_state *state,
                                                  const uint8_t hash[HASH_SIZE]);

/* With the numbers of nodes and devices that match now. */
PbWorkloadList *state_workloads(struct fleet_state *state, struct arena *arena);
/* NULL, with NOT_FOUND and the nearest name, if there is none of that name. */
PbWorkload *state_workload(struct fleet_state *state, struct arena *arena, const char *name,
                           gpucap_error *error);

PbStoreStatus *state_store_status(struct fleet_state *state, struct arena *arena);

/* ---- The past. These read SQLite, beside the writer; NULL or -1 on error. ---- */

/* The fleet as it was served at `time`, or only the nodes named `node` if that is
 * not NULL. NOT_FOUND for a time before history starts, and INVALID for one to
 * come. Takes seconds for 10,000 nodes. Release it with inventory_release(). */
gpucap_inventory *state_inventory_at(struct fleet_state *state, int64_t time, const char *node,
                                     gpucap_error *error);

PbHistory *state_history(struct fleet_state *state, struct arena *arena,
                         const struct history_query *query, gpucap_error *error);

/* At most 1,000 points a series, evenly picked. `since` and `until` may be 0.
 * NOT_FOUND if the node was never known. */
PbMeasurementHistory *state_measurements(struct fleet_state *state, struct arena *arena,
                                         const char *node, const char *device, int64_t since,
                                         int64_t until, gpucap_error *error);

/* Makes a consistent copy of the database in a nameless file beside it, while
 * writing goes on. Returns a descriptor at its start, which the caller closes. */
int state_backup(struct fleet_state *state, uint64_t *size, gpucap_error *error);
