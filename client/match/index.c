#include "client/match/index.h"

#include <string.h>

enum {
    COLUMN_BYTES_LIMIT = 64 << 20
};

static uint8_t node_bars(const gpucap_inventory *inventory, size_t position)
{
    const gpucap_node *node = inventory->nodes[position];
    return (inventory_conflicts(inventory, position) ? BAR_CONFLICTING : 0) |
           (node->cordoned ? BAR_CORDONED : 0) |
           (node->state == PB_NODE_STATE_STALE ? BAR_STALE : 0) |
           (node->state == PB_NODE_STATE_FAILED ? BAR_FAILED : 0);
}

static void add_view(struct match_index *index, struct map *kinds, const struct view *view,
                     uint8_t bars)
{
    size_t row = index->row_count[LEVEL_VIEW]++;
    const struct view **views = index->rows[LEVEL_VIEW];
    views[row] = view;
    index->bars_of_view[row] = bars | (view->kind->set->cpu ? BAR_CPU : 0) |
                               (view->kind->view->health == PB_HEALTH_FAILED ? BAR_FAILED : 0);
    const uint32_t *known = row && views[row - 1]->kind == view->kind
                                ? &index->kind_of_view[row - 1]
                                : map_get(kinds, &view->kind, sizeof(void *));
    if (known) {
        index->kind_of_view[row] = *known;
        return;
    }
    index->kind_of_view[row] = index->row_count[LEVEL_KIND];
    map_put(kinds, &view->kind, sizeof(void *), &index->kind_of_view[row]);
    ARENA_APPEND(index->arena, index->rows[LEVEL_KIND], index->row_count[LEVEL_KIND], view);
}

static void add_nodes(struct match_index *index, struct arena *scratch)
{
    const gpucap_inventory *inventory = index->inventory;
    size_t views = 0;
    for (size_t n = 0; n < inventory->node_count; n++)
        for (size_t d = 0; d < inventory->nodes[n]->device_count; d++)
            views += inventory->nodes[n]->devices[d].view_count;
    index->rows[LEVEL_VIEW] = ARENA_ARRAY(index->arena, const struct view *, views);
    index->kind_of_view = ARENA_ARRAY(index->arena, uint32_t, views);
    index->bars_of_view = ARENA_ARRAY(index->arena, uint8_t, views);
    index->shapes[LEVEL_VIEW] = ARENA_ARRAY(index->arena, struct shape, inventory->node_count);
    index->shape_count[LEVEL_VIEW] = inventory->node_count;
    uint32_t *positions = ARENA_ARRAY(index->arena, uint32_t, inventory->node_count);

    struct map kinds = {.arena = scratch};
    for (size_t n = 0; n < inventory->node_count; n++) {
        const gpucap_node *node = inventory->nodes[n];
        struct shape *shape = &index->shapes[LEVEL_VIEW][n];
        positions[n] = n;
        *shape = (struct shape){
            .nodes = &positions[n], .node_count = 1, .first_view = index->row_count[LEVEL_VIEW]};
        uint8_t bars = node_bars(inventory, n);
        for (size_t d = 0; d < node->device_count; d++) {
            for (size_t v = 0; v < node->devices[d].view_count; v++) {
                add_view(index, &kinds, &node->devices[d].views[v], bars);
                shape->bars |= index->bars_of_view[shape->first_view + shape->view_count++];
            }
        }
        shape->one_view_each = shape->view_count == node->device_count;
        if (shape->view_count > index->most_views)
            index->most_views = shape->view_count;
    }
}

/* Equal for nodes whose devices are of the same kinds, with the same bars. */
static uint64_t *shape_key(const struct match_index *index, const struct shape *node,
                           struct arena *scratch)
{
    uint64_t *key = ARENA_ARRAY(scratch, uint64_t, node->view_count);
    for (size_t i = 0; i < node->view_count; i++) {
        size_t row = node->first_view + i;
        const struct view *view = index->rows[LEVEL_VIEW][row];
        key[i] = (uint64_t)index->kind_of_view[row] << 32 | index->bars_of_view[row] << 1 |
                 (view == view->device->views);
        /* Where each device is one view, their order makes no difference. */
        for (size_t at = i; node->one_view_each && at && key[at - 1] > key[at]; at--) {
            uint64_t larger = key[at - 1];
            key[at - 1] = key[at];
            key[at] = larger;
        }
    }
    return key;
}

/* Fills `next` from a sorted key, and returns how many batches that took. */
static uint16_t make_batches(const uint64_t *key, size_t view_count, struct batch *next)
{
    uint16_t count = 0;
    for (size_t i = 0; i < view_count; i++) {
        if (!i || key[i] != key[i - 1])
            next[count++] = (struct batch){(uint32_t)(key[i] >> 32), 0, (uint8_t)(key[i] >> 1)};
        next[count - 1].count++;
    }
    return count;
}

/* Moves the batches side by side into the index's own memory. */
static void keep_batches(struct match_index *index, const struct batch *batches, size_t count)
{
    const struct batch *next = arena_copy(index->arena, batches, count * sizeof *batches);
    for (size_t s = 0; s < index->shape_count[LEVEL_KIND]; s++) {
        struct shape *shape = &index->shapes[LEVEL_KIND][s];
        shape->batches = next;
        for (; next < shape->batches + shape->batch_count; next++)
            index->batched_by_bars[next->bars] += next->count * shape->node_count;
    }
}

static void add_shapes(struct match_index *index, struct arena *scratch)
{
    size_t node_count = index->shape_count[LEVEL_VIEW];
    struct shape *shapes = ARENA_ARRAY(scratch, struct shape, node_count);
    uint32_t *shape_of_node = ARENA_ARRAY(scratch, uint32_t, node_count);
    struct batch *batches = ARENA_ARRAY(scratch, struct batch, index->row_count[LEVEL_VIEW]);
    struct map known = {.arena = scratch};
    size_t count = 0;
    size_t batch_count = 0;
    for (size_t n = 0; n < node_count; n++) {
        const struct shape *node = &index->shapes[LEVEL_VIEW][n];
        const uint64_t *key = shape_key(index, node, scratch);
        struct shape *shape = map_get(&known, key, node->view_count * sizeof *key);
        if (shape) {
            shape->node_count++;
        } else {
            shape = &shapes[count++];
            *shape = *node;
            if (node->one_view_each)
                shape->batch_count = make_batches(key, node->view_count, batches + batch_count);
            batch_count += shape->batch_count;
            map_put(&known, key, node->view_count * sizeof *key, shape);
        }
        shape_of_node[n] = shape - shapes;
    }
    uint32_t *members = ARENA_ARRAY(index->arena, uint32_t, node_count);
    uint32_t **next = ARENA_ARRAY(scratch, uint32_t *, count);
    for (size_t s = 0; s < count; members += shapes[s++].node_count)
        shapes[s].nodes = next[s] = members;
    for (size_t n = 0; n < node_count; n++)
        *next[shape_of_node[n]]++ = n;
    index->shapes[LEVEL_KIND] = arena_copy(index->arena, shapes, count * sizeof *shapes);
    index->shape_count[LEVEL_KIND] = count;
    keep_batches(index, batches, batch_count);
}

static void index_free(struct match_index *index)
{
    for (size_t level = 0; level < LEVEL_COUNT; level++) {
        struct column *column;
        for (size_t cursor = 0; (column = map_next(&index->columns[level], &cursor));)
            column_free(column);
        map_clear(&index->columns[level]);
    }
    pthread_rwlock_destroy(&index->lock);
    arena_free(index->arena);
}

static struct match_index *build(struct arena *arena, struct arena *scratch,
                                 const gpucap_inventory *inventory)
{
    if (ARENA_EXHAUSTED(arena))
        return NULL;
    if (ARENA_EXHAUSTED(scratch))
        return NULL;
    struct match_index *index = ARENA_NEW(arena, struct match_index);
    index->arena = arena;
    index->inventory = inventory;
    add_nodes(index, scratch);
    add_shapes(index, scratch);
    pthread_rwlock_init(&index->lock, NULL);
    return index;
}

struct match_index *index_of(const gpucap_inventory *inventory)
{
    gpucap_inventory *owner = (gpucap_inventory *)inventory;
    struct match_index *kept = atomic_load(&owner->index);
    if (kept)
        return kept;
    struct arena *arena = arena_new();
    struct arena *scratch = arena_new();
    struct match_index *index = arena && scratch ? build(arena, scratch, inventory) : NULL;
    arena_free(scratch);
    if (!index) {
        arena_free(arena);
        return NULL;
    }
    if (!atomic_compare_exchange_strong(&owner->index, &kept, index)) {
        index_free(index);
        return kept;
    }
    owner->free_index = index_free;
    return index;
}

const struct column *index_column(struct match_index *index, enum level level,
                                  const struct term *term, struct column **temporary)
{
    pthread_rwlock_rdlock(&index->lock);
    const struct column *kept = map_get_text(&index->columns[level], term->key);
    pthread_rwlock_unlock(&index->lock);
    if (kept)
        return kept;
    struct column *column = column_build(term, index->rows[level], index->row_count[level]);
    if (!column)
        return NULL;
    pthread_rwlock_wrlock(&index->lock);
    bool keep = !map_get_text(&index->columns[level], term->key) &&
                index->column_bytes + column->bytes <= COLUMN_BYTES_LIMIT &&
                map_put_text(&index->columns[level], column->key, column);
    index->column_bytes += keep ? column->bytes : 0;
    pthread_rwlock_unlock(&index->lock);
    if (!keep)
        *temporary = column;
    return column;
}
