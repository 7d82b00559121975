#include "client/snapshot/inventory.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/keeper.h"
#include "client/snapshot/cordons.h"

/* The copy of a node to keep comes first. */
static int node_order(const void *left, const void *right)
{
    const gpucap_node *first = *(const gpucap_node *const *)left;
    const gpucap_node *second = *(const gpucap_node *const *)right;
    int order = strcmp(first->name, second->name);
    if (!order)
        order = strcmp(first->instance, second->instance);
    if (!order)
        order = (first->state == PB_NODE_STATE_STALE) - (second->state == PB_NODE_STATE_STALE);
    return order ? order
                 : (first->probed_at < second->probed_at) - (first->probed_at > second->probed_at);
}

static bool same_name(const gpucap_node *const *nodes, size_t second)
{
    return strcmp(nodes[second - 1]->name, nodes[second]->name) == 0;
}

/* Sorts the nodes, and leaves one copy of each. A cordon holds whichever copy has it. */
static const gpucap_node **settle_copies(struct arena *scratch, const gpucap_node *const *given,
                                         size_t *count)
{
    const gpucap_node **nodes = arena_copy(scratch, given, *count * sizeof(void *));
    size_t ordered = 1;
    while (ordered < *count && node_order(&nodes[ordered - 1], &nodes[ordered]) <= 0)
        ordered++;
    if (ordered < *count)
        qsort(nodes, *count, sizeof(void *), node_order);
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        nodes[kept] = nodes[i];
        if (!kept || !same_name(nodes, kept) ||
            strcmp(nodes[kept - 1]->instance, nodes[kept]->instance) != 0) {
            kept++;
            continue;
        }
        nodes[kept - 1] = cordons_join(nodes[kept - 1], nodes[kept], NULL);
        if (!nodes[kept - 1])
            arena_exhaust(scratch);
        node_give(scratch, nodes[kept - 1]);
    }
    *count = kept;
    return nodes;
}

/* The first position whose name does not come before `name`. */
static size_t lower_bound(const gpucap_inventory *inventory, const char *name)
{
    size_t low = 0;
    size_t high = inventory->node_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(inventory->nodes[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void append(gpucap_inventory *inventory, const gpucap_node *const *nodes, size_t first,
                   size_t end)
{
    if (first < end)
        memcpy((void *)(inventory->nodes + inventory->node_count), nodes + first,
               (end - first) * sizeof(void *));
    inventory->node_count += end - first;
}

/* The names and the nodes of `change` are sorted, and its nodes settled. */
static void merge_nodes(gpucap_inventory *inventory, const gpucap_inventory *former,
                        const struct inventory_change *change)
{
    inventory->nodes =
        ARENA_ARRAY(inventory->arena, const gpucap_node *, former->node_count + change->node_count);
    inventory->device_count = former->device_count;
    size_t from = 0;
    size_t added = 0;
    for (size_t n = 0; n < change->name_count; n++) {
        const char *name = change->names[n];
        if (n && strcmp(name, change->names[n - 1]) == 0)
            continue;
        size_t end = lower_bound(former, name);
        append(inventory, former->nodes, from, end);
        for (from = end; from < former->node_count && !strcmp(former->nodes[from]->name, name);)
            inventory->device_count -= former->nodes[from++]->device_count;
        for (; added < change->node_count && !strcmp(change->nodes[added]->name, name); added++)
            append(inventory, change->nodes, added, added + 1);
    }
    append(inventory, former->nodes, from, former->node_count);
    append(inventory, change->nodes, added, change->node_count);
    for (size_t i = 0; i < change->node_count; i++)
        inventory->device_count += change->nodes[i]->device_count;
}

static void list_problems(gpucap_inventory *inventory, const gpucap_inventory *former,
                          const struct inventory_change *change)
{
    struct arena *arena = inventory->arena;
    for (size_t i = 0; i < former->conflict_count; i++)
        if (!bsearch(&former->conflicts[i], change->names, change->name_count, sizeof(char *),
                     text_order))
            ARENA_APPEND(arena, inventory->conflicts, inventory->conflict_count,
                         arena_text(arena, former->conflicts[i]));
    for (size_t i = 1; i < change->node_count; i++)
        if (same_name(change->nodes, i) && (i < 2 || !same_name(change->nodes, i - 1)))
            ARENA_APPEND(arena, inventory->conflicts, inventory->conflict_count,
                         change->nodes[i]->name);
    if (inventory->conflict_count)
        qsort(inventory->conflicts, inventory->conflict_count, sizeof(char *), text_order);

    const char **problems = NULL;
    for (size_t i = 0; i < change->problem_count; i++)
        ARENA_APPEND(arena, problems, inventory->problem_count,
                     arena_text(arena, change->problems[i]));
    for (size_t i = 0; i < inventory->conflict_count; i++)
        ARENA_APPEND(arena, problems, inventory->problem_count,
                     arena_printf(arena,
                                  "several nodes are called '%s', so none of them matches; "
                                  "give each its own name",
                                  inventory->conflicts[i]));
    inventory->problems = problems;
}

static void retain_node(const void *node)
{
    node_retain(node);
}

static void release_node(const void *node)
{
    node_release(node);
}

static bool fill(gpucap_inventory *inventory, struct arena *scratch, const gpucap_inventory *former,
                 const struct inventory_change *given)
{
    if (ARENA_EXHAUSTED(inventory->arena))
        return false;
    if (ARENA_EXHAUSTED(scratch))
        return false;
    struct inventory_change change = *given;
    change.nodes = settle_copies(scratch, given->nodes, &change.node_count);
    const char **names = arena_copy(scratch, given->names, given->name_count * sizeof *names);
    qsort(names, given->name_count, sizeof *names, text_order);
    change.names = names;
    merge_nodes(inventory, former, &change);
    list_problems(inventory, former, &change);
    const struct kept_items kept = {
        .retain = retain_node,
        .release = release_node,
        .all = inventory->nodes,
        .count = inventory->node_count,
        .added = change.nodes,
        .added_count = change.node_count,
        .dropped_count = former->node_count + change.node_count - inventory->node_count,
    };
    inventory->keeper = keeper_new(former->keeper, &kept);
    return inventory->keeper;
}

gpucap_inventory *inventory_after(const gpucap_inventory *former,
                                  const struct inventory_change *change)
{
    gpucap_inventory *inventory = calloc(1, sizeof *inventory);
    if (!inventory)
        return NULL;
    atomic_init(&inventory->references, 1);
    inventory->catalog = catalog_retain(former->catalog);
    inventory->arena = arena_new();
    struct arena *scratch = arena_new();
    bool filled = inventory->arena && scratch && fill(inventory, scratch, former, change);
    arena_free(scratch);
    if (filled)
        return inventory;
    inventory_release(inventory);
    return NULL;
}

gpucap_inventory *inventory_new(const struct catalog *catalog, const gpucap_node *const *nodes,
                                size_t node_count, const char *const *problems,
                                size_t problem_count)
{
    const struct inventory_change all = {NULL, 0, nodes, node_count, problems, problem_count};
    return inventory_after(&(gpucap_inventory){.catalog = catalog}, &all);
}

bool inventory_is_shared(const gpucap_inventory *inventory)
{
    return atomic_load(&((gpucap_inventory *)inventory)->references) > 1;
}

gpucap_inventory *inventory_retain(const gpucap_inventory *inventory)
{
    gpucap_inventory *counted = (gpucap_inventory *)inventory;
    atomic_fetch_add(&counted->references, 1);
    return counted;
}

void inventory_release(const gpucap_inventory *inventory)
{
    gpucap_inventory *counted = (gpucap_inventory *)inventory;
    if (!counted || atomic_fetch_sub(&counted->references, 1) > 1)
        return;
    struct match_index *index = atomic_load(&counted->index);
    if (index)
        counted->free_index(index);
    keeper_release(counted->keeper);
    catalog_release(counted->catalog);
    arena_free(counted->arena);
    free(counted);
}

static void release(void *inventory)
{
    inventory_release(inventory);
}

void inventory_give(struct arena *arena, const gpucap_inventory *inventory)
{
    arena_defer(arena, release, (void *)inventory);
}

size_t inventory_position(const gpucap_inventory *inventory, const char *name)
{
    size_t low = lower_bound(inventory, name);
    bool found = low < inventory->node_count && strcmp(inventory->nodes[low]->name, name) == 0;
    return found ? low : inventory->node_count;
}

const gpucap_node *inventory_find(const gpucap_inventory *inventory, const char *name)
{
    size_t position = inventory_position(inventory, name);
    return position < inventory->node_count ? inventory->nodes[position] : NULL;
}

bool inventory_conflicts(const gpucap_inventory *inventory, size_t index)
{
    return (index > 0 && same_name(inventory->nodes, index)) ||
           (index + 1 < inventory->node_count && same_name(inventory->nodes, index + 1));
}
