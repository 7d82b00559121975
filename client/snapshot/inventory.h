/* The nodes of a fleet at one moment. Immutable, reference-counted, and safe to
 * share between threads. Making one costs a sort of the nodes; the match index
 * is built on first use, or carried over from the inventory before. */
#pragma once

#include "client/snapshot/node.h"

struct gpucap_inventory {
    const struct catalog *catalog;
    const gpucap_node *const *nodes; /* by name, then instance */
    size_t node_count;
    size_t device_count;
    const char *const *problems;
    size_t problem_count;

    /* Private to inventory.c and the match index. */
    _Atomic(struct match_index *) index;
    void (*free_index)(struct match_index *);
    const char **conflicts; /* names that several nodes have */
    size_t conflict_count;
    struct keeper *keeper;
    struct arena *arena;
    atomic_uint references;
};

/* Retains the nodes and copies the problems. Of nodes with one name and one
 * instance, a live one wins over a stale one, and then the later probe, and it
 * takes on the others' cordons. Nodes with one name and different instances are all kept, are
 * reported as a problem, and do not match. NULL if memory has run out. */
gpucap_inventory *inventory_new(const struct catalog *catalog, const gpucap_node *const *nodes,
                                size_t node_count, const char *const *problems,
                                size_t problem_count);

struct inventory_change {
    const char *const *names; /* whose nodes go; a name may be given twice */
    size_t name_count;
    const gpucap_node *const *nodes; /* that come; each has one of those names */
    size_t node_count;
    const char *const *problems; /* in place of the former's */
    size_t problem_count;
};

/* As inventory_new() would make it, but without touching the nodes that stay. */
gpucap_inventory *inventory_after(const gpucap_inventory *former,
                                  const struct inventory_change *change);

/* Whether anyone but the caller holds a reference. */
bool inventory_is_shared(const gpucap_inventory *inventory);
gpucap_inventory *inventory_retain(const gpucap_inventory *inventory);
/* Accepts NULL. */
void inventory_release(const gpucap_inventory *inventory);
/* Hands the reference to `arena`, to be released with it. Accepts NULL. */
void inventory_give(struct arena *arena, const gpucap_inventory *inventory);

/* The first node of that name, or NULL. */
const gpucap_node *inventory_find(const gpucap_inventory *inventory, const char *name);
/* Its index, or node_count. */
size_t inventory_position(const gpucap_inventory *inventory, const char *name);

/* Whether another node has the name of node number `index`. */
bool inventory_conflicts(const gpucap_inventory *inventory, size_t index);
