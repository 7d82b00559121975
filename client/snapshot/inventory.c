#include "client/snapshot/inventory.h"

#include <stdlib.h>
#include <string.h>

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
    if (!order)
        order = (first->probed_at < second->probed_at) - (first->probed_at > second->probed_at);
    return order ? order : second->cordoned - first->cordoned;
}

static bool same_name(const gpucap_node *const *nodes, size_t second)
{
    return strcmp(nodes[second - 1]->name, nodes[second]->name) == 0;
}

static bool fill(gpucap_inventory *inventory, const gpucap_node *const *given, size_t count,
                 const char *const *given_problems, size_t problem_count)
{
    struct arena *arena = inventory->arena;
    if (ARENA_EXHAUSTED(arena))
        return false;
    const char **problems = NULL;
    for (size_t i = 0; i < problem_count; i++)
        ARENA_APPEND(arena, problems, inventory->problem_count,
                     arena_text(arena, given_problems[i]));

    const gpucap_node **nodes = arena_copy(arena, given, count * sizeof(void *));
    size_t ordered = 1;
    while (ordered < count && node_order(&nodes[ordered - 1], &nodes[ordered]) <= 0)
        ordered++;
    if (ordered < count)
        qsort(nodes, count, sizeof(void *), node_order);
    inventory->nodes = nodes;
    for (size_t i = 0; i < count; i++) {
        size_t kept = inventory->node_count;
        nodes[kept] = nodes[i];
        bool clash = kept && same_name(nodes, kept);
        if (clash && strcmp(nodes[kept - 1]->instance, nodes[kept]->instance) == 0)
            continue;
        inventory->device_count += node_retain(nodes[kept])->device_count;
        inventory->node_count++;
        if (clash && (kept < 2 || !same_name(nodes, kept - 1)))
            ARENA_APPEND(arena, problems, inventory->problem_count,
                         arena_printf(arena,
                                      "several nodes are called '%s', so none of them matches; "
                                      "give each its own name",
                                      nodes[kept]->name));
    }
    inventory->problems = problems;
    return true;
}

gpucap_inventory *inventory_new(const struct catalog *catalog, const gpucap_node *const *nodes,
                                size_t node_count, const char *const *problems,
                                size_t problem_count)
{
    gpucap_inventory *inventory = calloc(1, sizeof *inventory);
    if (!inventory)
        return NULL;
    atomic_init(&inventory->references, 1);
    inventory->catalog = catalog_retain(catalog);
    inventory->arena = arena_new();
    if (inventory->arena && fill(inventory, nodes, node_count, problems, problem_count))
        return inventory;
    inventory_release(inventory);
    return NULL;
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
    for (size_t i = 0; i < counted->node_count; i++)
        node_release(counted->nodes[i]);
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
    size_t low = 0;
    size_t high = inventory->node_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(inventory->nodes[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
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
