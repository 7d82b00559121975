/* Numbers for the nodes and views of a fleet that hold while the fleet changes.
 * A node has a *slot* and a run of view numbers; its *position* is its place in
 * the inventory, which moves when other nodes come and go. Immutable once it is
 * built, reference-counted, and shared by successive indexes while only readings change. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NO_SLOT UINT32_MAX

enum {
    ROSTER_LOG_SIZE = 4096
};

/* The views of one node. */
struct span {
    uint32_t first_view;
    uint16_t view_count;
    bool one_view_each; /* no device has a second driver */
};

struct roster {
    size_t slot_count, view_count; /* with those no longer in use */
    size_t unused_count;           /* of slots and views together */
    size_t most_views;             /* no node has more */
    struct span *spans;            /* by slot */
    uint32_t *position_of_slot;    /* NO_SLOT once the node has gone */
    uint32_t *slot_of_position;
    uint32_t *slot_of_view; /* NO_SLOT if the view is not in use */
    uint32_t *kind_of_view; /* a row of the kind table */

    /* Rosters of one lineage give a node the same slot. The log is a ring of the
     * slots that changed last, so that a taken set can catch up with those alone. */
    uint64_t lineage;
    uint64_t logged;
    uint32_t *log;

    /* Private to roster.c. */
    atomic_bool has_heir;
    atomic_uint references;
};

/* A copy of `former`, which may be NULL, with room for `node_count` positions and
 * for more slots and views. The positions are the caller's to fill. NULL if memory has run out. */
struct roster *roster_new(const struct roster *former, size_t node_count, size_t more_slots,
                          size_t more_views);
const struct roster *roster_retain(const struct roster *roster);
/* Accepts NULL. */
void roster_release(const struct roster *roster);

/* Gives the slot `view_count` views: its own if they are as many, or else new ones. */
void roster_assign_views(struct roster *roster, uint32_t slot, size_t view_count);
void roster_log(struct roster *roster, uint32_t slot);

/* The slots that differ between two rosters, some perhaps more than once. */
struct roster_difference {
    const struct roster *later;
    uint64_t first, count;
};

/* False if the log does not reach from the one to the other. */
bool roster_compare(const struct roster *one, const struct roster *other,
                    struct roster_difference *difference);

static inline uint32_t roster_changed_slot(const struct roster_difference *difference, size_t index)
{
    return difference->later->log[(difference->first + index) % ROSTER_LOG_SIZE];
}
