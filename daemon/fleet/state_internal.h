/* What the files behind state.h share. */
#pragma once

#include <pthread.h>

#include "daemon/fleet/reports.h"
#include "daemon/model/served_fleet.h"
#include "daemon/model/workload_set.h"
#include "db/database.h"

struct fleet_state {
    struct state_params params; /* with the defaults filled in */
    struct database *database;
    struct pool *pool;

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
    int64_t settled_at, written_at, prune_at, collect_at; /* by the steady clock */
    int64_t wake_at; /* the worker is woken for a merge that is due before this */

    /* Written under `lock`. By then the worker must have settled again. */
    _Atomic int64_t current_until;

    /* What follows is written under `lock` and its own lock, and read under either. */
    pthread_rwlock_t workload_lock;
    struct workload_set workloads;

    pthread_mutex_t fleet_lock; /* only ever held for an instant */
    const struct served_fleet *fleet;
    uint64_t generation;
    bool unwritable;
    gpucap_error store_error;
    size_t unsaved_count;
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

/* The worker's thread, which settles, retries and prunes until `stopping`. */
void *state_work(void *shared);

/* Needs no lock. Release it with served_fleet_release(). */
const struct served_fleet *state_served_fleet(struct fleet_state *state);
