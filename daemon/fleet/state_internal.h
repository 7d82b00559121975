/* What the files behind state.h share. */
#pragma once

#include <pthread.h>

#include "client/report/labels_workloads.h"
#include "daemon/fleet/reports.h"
#include "daemon/history/timeline.h"
#include "daemon/model/served_fleet.h"
#include "daemon/model/workload_set.h"
#include "db/database.h"

struct workload_problem {
    const char *name; /* NULL if it concerns every workload from a file */
    const char *text;
};

struct fleet_state {
    struct state_params params; /* with the defaults filled in */
    struct database *database;
    struct pool *pool;
    struct timeline *timeline;

    /* Held for every change, also while SQLite writes. It guards what follows. */
    pthread_mutex_t lock;
    pthread_cond_t wake;
    pthread_t worker;
    bool running, stopping;
    struct node_table table;
    struct merge merge;
    struct arena *problem_arena;
    const char **problems;
    size_t problem_count;
    bool fleet_due;        /* although no node has changed */
    bool announcement_due; /* the generation has moved since the callback ran */
    int64_t settled_at, written_at, prune_at, collect_at, watch_at; /* by the steady clock */
    int64_t wake_at; /* the worker is woken for a merge that is due before this */

    /* Written under `lock`. By then the worker must have settled again. */
    _Atomic int64_t current_until;

    /* What follows is written under `lock` and its own lock, and read under either. */
    pthread_rwlock_t workload_lock;
    struct workload_set workloads;
    struct arena *workload_problem_arena;
    struct workload_problem *workload_problems;
    size_t workload_problem_count;

    pthread_mutex_t fleet_lock; /* only ever held for an instant */
    const struct served_fleet *fleet;
    uint64_t generation;
    bool unwritable;
    gpucap_error store_error;
    size_t unsaved_count;
    struct history_gap gap; /* one that is not stored yet; until NEVER while it lasts */
};

void state_lock(struct fleet_state *state);
/* Wakes the worker if there is work, and then announces a new generation. */
void state_unlock(struct fleet_state *state);

/* The rest of these need the lock. */

/* Merges what is due, stores it and serves it. */
void state_settle(struct fleet_state *state);
void state_next_generation(struct fleet_state *state);
/* Commits the writer's transaction, and notes whether the store takes writes. */
bool state_commit(struct fleet_state *state, gpucap_error *error);

/* Takes up the history of an earlier run, before its nodes are served. */
void state_resume(struct fleet_state *state);
/* Begins or ends a gap in history, after each attempt to store the nodes. */
void state_note_gap(struct fleet_state *state, bool caught_up);
/* Stores how long the daemon has run, what its clock did, and a gap that has ended. */
bool state_save_timeline(struct fleet_state *state);
bool state_timeline_is_unsaved(struct fleet_state *state);

/* The worker's thread, which settles, retries and prunes until `stopping`. */
void *state_work(void *shared);

/* These need no lock. */

/* Call it before a time is taken or looked up, so that no jump of the clock goes unnoticed. */
void state_watch_clock(struct fleet_state *state);
/* Replaces what is wrong with the files of --workloads. */
void state_note_workload_problems(struct fleet_state *state, const struct workload_files *files);
/* Since 0 if there is none. */
struct history_gap state_unsaved_gap(struct fleet_state *state);

/* Release it with served_fleet_release(). */
const struct served_fleet *state_served_fleet(struct fleet_state *state);
