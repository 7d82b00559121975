/* Keeps one copy of each capability set and of each kind of device, so that
 * memory follows the number of kinds. Thread-safe. What a pool hands out may
 * outlive it. */
#pragma once

#include "client/snapshot/capability_set.h"

/* What the driver views of identical cards in the same condition share. */
struct kind {
    const struct capability_set *set;
    /* Without identity, index, budgets, durations, times and measured values. */
    const PbDriverView *view;
    bool withdraws; /* some kernel has withdrawals */

    /* Private to pool.c. */
    ProtobufCBinaryData key;
    struct arena *arena;
    atomic_uint references;
};

struct pool;

/* NULL if memory has run out. */
struct pool *pool_new(const struct catalog *catalog);
/* Accepts NULL. */
void pool_free(struct pool *pool);
const struct catalog *pool_catalog(const struct pool *pool);

/* Each returns a reference to release, or NULL. */
const struct capability_set *pool_add_set(struct pool *pool, const void *encoded, size_t size,
                                          gpucap_error *error);
const struct capability_set *pool_find_set(struct pool *pool, const uint8_t hash[HASH_SIZE]);

/* The kind of `view`, whose capability set must be in the pool. `scratch` is for
 * temporary use. Returns a reference to release, or NULL. */
const struct kind *pool_add_kind(struct pool *pool, struct arena *scratch, const PbDriverView *view,
                                 gpucap_error *error);
const struct kind *kind_retain(const struct kind *kind);
/* Accepts NULL. */
void kind_release(const struct kind *kind);

/* Drops the sets and kinds that nothing else refers to. */
void pool_collect(struct pool *pool);
