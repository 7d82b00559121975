/* Follows one daemon by the protocol of sync.proto, without doing any I/O. A
 * round gathers every page of an update and the capability sets that the pool
 * lacks, and is then handed over whole:
 *
 *     do {
 *         follower_path(&follower, wait_ms, path);
 *         ... GET the path; on failure, follower_abandon() and stop ...
 *         step = follower_take(&follower, data, size, &changes, error);
 *     } while (step == FOLLOWER_FETCH);
 *
 * Between rounds a follower holds its cursor and nothing else. It is used by one
 * thread at a time; many followers may share a pool. */
#pragma once

#include "client/snapshot/node.h"

enum {
    FOLLOWER_CURSOR_LIMIT = 128,
    FOLLOWER_PATH_SIZE = 512,
    /* For one round. */
    FOLLOWER_PAGE_LIMIT = 10000,
    FOLLOWER_NODE_LIMIT = 1000000,
    FOLLOWER_SET_LIMIT = 100000,
    FOLLOWER_MIB_LIMIT = 2048
};

/* Start with `{.pool = pool}`, and end with follower_reset(). */
struct follower {
    struct pool *pool;

    /* Private to follower.c. */
    char *cursor;
    struct round *round;
};

/* What a round said of one node. */
struct node_news {
    const char *name;
    const char *instance;
    /* The node if it changed; retain it to keep it. NULL if it is gone, or if
     * only its age was given. */
    const gpucap_node *node;
    bool removed;
    bool has_age;
    int64_t probe_age_ms; /* as of the round's end; never negative */
    const uint64_t *via;  /* given with the age */
    size_t via_count;
};

struct fleet_changes {
    /* The news lists the source's whole fleet: any other node from it is gone. */
    bool reset;
    const struct node_news *news; /* one for each name and instance */
    size_t count;
    struct arena *arena; /* owns all of this; the caller frees it */
};

enum follower_step {
    FOLLOWER_FAILED, /* `error` is filled, and the round is abandoned */
    FOLLOWER_FETCH,  /* the round needs another request, at once */
    FOLLOWER_DONE,   /* `changes` is filled, and the cursor has moved on */
};

/* Writes the path to GET next, as protobuf. Returns how long the daemon may hold
 * that request: `wait_ms` if it opens a round after the first, otherwise 0. */
unsigned follower_path(const struct follower *follower, unsigned wait_ms,
                       char path[FOLLOWER_PATH_SIZE]);

/* The hash of the capability set that the path asks for, or NULL. */
const uint8_t *follower_wanted_set(const struct follower *follower);

/* Takes the body of the successful reply to that path. */
enum follower_step follower_take(struct follower *follower, const void *data, size_t size,
                                 struct fleet_changes *changes, gpucap_error *error);

/* Drops an unfinished round. The next starts from the same cursor, so nothing is missed. */
void follower_abandon(struct follower *follower);

/* Also drops the cursor, and with it all memory. The next round is a reset. */
void follower_reset(struct follower *follower);
