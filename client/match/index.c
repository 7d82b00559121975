/* Making an index from a former one and the nodes that differ. A first index is
 * made the same way, from nothing. */
#include "client/match/index.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "client/snapshot/device_names.h"

#define NOWHERE UINT32_MAX

enum {
    /* Numbering starts anew once one in this many numbers is no longer in use. */
    UNUSED_SHARE = 4,
    CARRIED_VIEW_COLUMN_LIMIT = 16
};

struct shared_shapes {
    struct shapes shapes;
    atomic_uint references;
};

/* A node that came, went or is another copy than before, by its two positions. */
struct change {
    uint32_t from, to;
    bool regroups; /* more than its readings and labels differ */
};

struct builder {
    struct match_index *index;
    struct match_index *former; /* or NULL */
    bool renumbers;             /* the former roster is of no use */
    struct arena *scratch;
    struct change *changes; /* in order of position */
    size_t change_count;
};

static size_t view_count_of(const gpucap_node *node)
{
    if (!node->device_count)
        return 0;
    const struct device *last = &node->devices[node->device_count - 1];
    return last->views + last->view_count - node->devices->views;
}

static uint8_t bars_of(const struct view *view, bool conflicting)
{
    const gpucap_node *node = view->device->node;
    bool failed =
        node->state == PB_NODE_STATE_FAILED || view->kind->view->health == PB_HEALTH_FAILED;
    return (conflicting ? BAR_CONFLICTING : 0) |
           (node->cordoned || view->device->cordoned ? BAR_CORDONED : 0) |
           (node->state == PB_NODE_STATE_STALE ? BAR_STALE : 0) | (failed ? BAR_FAILED : 0) |
           (view->kind->set->cpu ? BAR_CPU : 0) | (view != view->device->views ? FURTHER_VIEW : 0);
}

/* A taken set follows devices by name, so it has to hear of new names too. */
static bool regroups(const struct builder *builder, uint32_t from, uint32_t to)
{
    if (from == NOWHERE || to == NOWHERE)
        return true;
    const gpucap_inventory *former = builder->former->inventory;
    const gpucap_inventory *inventory = builder->index->inventory;
    size_t count = view_count_of(inventory->nodes[to]);
    if (count != view_count_of(former->nodes[from]))
        return true;
    bool conflicted = inventory_conflicts(former, from);
    bool conflicts = inventory_conflicts(inventory, to);
    for (size_t i = 0; i < count; i++) {
        const struct view *before = &former->nodes[from]->devices->views[i];
        const struct view *now = &inventory->nodes[to]->devices->views[i];
        if (before->kind != now->kind || bars_of(before, conflicted) != bars_of(now, conflicts) ||
            !views_have_same_names(before, now))
            return true;
    }
    return false;
}

static bool is_named(const gpucap_inventory *inventory, size_t position, const char *name)
{
    return position < inventory->node_count && strcmp(inventory->nodes[position]->name, name) == 0;
}

/* Walks both inventories. Where they differ, all nodes of that name count as changed. */
static void list_changes(struct builder *builder)
{
    static const gpucap_inventory nothing;
    const gpucap_inventory *former = builder->renumbers ? &nothing : builder->former->inventory;
    const gpucap_inventory *inventory = builder->index->inventory;
    for (size_t from = 0, to = 0; from < former->node_count || to < inventory->node_count;) {
        bool both = from < former->node_count && to < inventory->node_count;
        if (both && former->nodes[from] == inventory->nodes[to]) {
            from++, to++;
            continue;
        }
        bool went = both ? strcmp(former->nodes[from]->name, inventory->nodes[to]->name) < 0
                         : from < former->node_count;
        const char *name = (went ? former->nodes[from] : inventory->nodes[to])->name;
        while (from && to && is_named(former, from - 1, name))
            from--, to--;
        while (is_named(former, from, name) || is_named(inventory, to, name)) {
            uint32_t left = is_named(former, from, name) ? from++ : NOWHERE;
            uint32_t reached = is_named(inventory, to, name) ? to++ : NOWHERE;
            ARENA_APPEND(builder->scratch, builder->changes, builder->change_count,
                         (struct change){left, reached, regroups(builder, left, reached)});
        }
    }
}

static const gpucap_node *node_after(const struct builder *builder, const struct change *change)
{
    static const gpucap_node gone;
    return change->to == NOWHERE ? &gone : builder->index->inventory->nodes[change->to];
}

static bool settle_kinds(struct builder *builder)
{
    struct arena *scratch = builder->scratch;
    struct kind_table *former = builder->former ? builder->former->kinds : NULL;
    uint64_t *keep = ARENA_ARRAY(scratch, uint64_t, bitset_words(former ? former->count : 0));
    struct map seen = {.arena = scratch};
    const struct kind **added = NULL;
    size_t added_count = 0;
    for (size_t c = 0; c < builder->change_count; c++) {
        const gpucap_node *node = node_after(builder, &builder->changes[c]);
        for (size_t i = 0, count = view_count_of(node); i < count; i++) {
            const struct view *view = &node->devices->views[i];
            if (i && view[-1].kind == view->kind)
                continue;
            uint32_t row = kind_table_row(former, view->kind);
            if (row != NO_ROW) {
                bitset_add(keep, row);
            } else if (!map_get(&seen, &view->kind, sizeof(void *))) {
                map_put(&seen, &view->kind, sizeof(void *), (void *)view);
                ARENA_APPEND(scratch, added, added_count, view->kind);
            }
        }
    }
    if (former && !added_count && !builder->renumbers &&
        !column_store_is_crowded(&former->columns)) {
        builder->index->kinds = kind_table_retain(former);
        return true;
    }
    const struct roster *roster = builder->renumbers ? NULL : builder->former->roster;
    for (size_t view = 0; roster && view < roster->view_count; view++)
        if (roster->slot_of_view[view] != NO_SLOT)
            bitset_add(keep, roster->kind_of_view[view]);
    builder->index->kinds =
        kind_table_new(builder->index->inventory->catalog, former, keep, added, added_count);
    return builder->index->kinds;
}

/* Gives each position its slot: the one that its node had, or a new one. */
static void place_slots(const struct builder *builder, struct roster *roster)
{
    const uint32_t *former = builder->renumbers ? NULL : builder->former->roster->slot_of_position;
    size_t node_count = builder->index->inventory->node_count;
    size_t from = 0;
    size_t to = 0;
    for (size_t c = 0; c <= builder->change_count; c++) {
        const struct change *change = c < builder->change_count ? &builder->changes[c] : NULL;
        size_t alike = !change                 ? node_count - to
                       : change->to != NOWHERE ? change->to - to
                                               : change->from - from;
        if (former && alike)
            memcpy(roster->slot_of_position + to, former + from, alike * sizeof *former);
        from += alike;
        to += alike;
        if (!change)
            break;
        if (!former || change->from == NOWHERE) {
            roster->spans[roster->slot_count] = (struct span){0};
            roster->slot_of_position[to++] = roster->slot_count++;
        } else if (change->to == NOWHERE) {
            roster->position_of_slot[former[from++]] = NO_SLOT;
            roster->unused_count++;
        } else {
            roster->slot_of_position[to++] = former[from++];
        }
    }
    for (size_t position = 0; position < node_count; position++)
        roster->position_of_slot[roster->slot_of_position[position]] = position;
}

static void regroup(const struct builder *builder, struct roster *roster, struct shapes *shapes,
                    const struct change *change)
{
    const gpucap_node *node = node_after(builder, change);
    bool stays = change->to != NOWHERE;
    uint32_t slot = stays ? roster->slot_of_position[change->to]
                          : builder->former->roster->slot_of_position[change->from];
    roster_log(roster, slot);
    roster_assign_views(roster, slot, view_count_of(node));
    struct span *span = &roster->spans[slot];
    span->one_view_each = span->view_count == node->device_count;
    bool conflicting = stays && inventory_conflicts(builder->index->inventory, change->to);
    for (size_t i = 0; i < span->view_count; i++) {
        const struct view *view = &node->devices->views[i];
        roster->kind_of_view[span->first_view + i] =
            kind_table_row(builder->index->kinds, view->kind);
        shapes->bars[span->first_view + i] = bars_of(view, conflicting);
    }
    if (stays)
        shapes_join(shapes, roster, slot);
}

static bool settle_shapes(struct builder *builder)
{
    struct match_index *index = builder->index;
    const struct match_index *former = builder->renumbers ? NULL : builder->former;
    size_t slots = 0;
    size_t views = 0;
    for (size_t c = 0; c < builder->change_count; c++) {
        slots += builder->changes[c].regroups;
        if (builder->changes[c].regroups)
            views += view_count_of(node_after(builder, &builder->changes[c]));
    }
    if (former && !slots) {
        index->roster = roster_retain(former->roster);
        index->shapes = former->shapes;
        atomic_fetch_add(&((struct shared_shapes *)index->shapes)->references, 1);
        return true;
    }
    struct roster *roster =
        roster_new(former ? former->roster : NULL, index->inventory->node_count, slots, views);
    struct shared_shapes *shared = calloc(1, sizeof *shared);
    index->roster = roster;
    index->shapes = (struct shapes *)shared;
    if (shared)
        atomic_init(&shared->references, 1);
    if (!roster || !shared || (former && !shapes_copy(&shared->shapes, former->shapes)) ||
        !shapes_reserve(&shared->shapes, roster->slot_count + slots, roster->view_count + views))
        return false;
    for (size_t c = 0; former && c < builder->change_count; c++)
        if (builder->changes[c].regroups && builder->changes[c].from != NOWHERE)
            shapes_leave(&shared->shapes, former->roster,
                         former->roster->slot_of_position[builder->changes[c].from]);
    place_slots(builder, roster);
    for (size_t c = 0; c < builder->change_count; c++)
        if (builder->changes[c].regroups)
            regroup(builder, roster, &shared->shapes, &builder->changes[c]);
    return true;
}

static void carry_view_columns(const struct builder *builder)
{
    const struct roster *roster = builder->index->roster;
    uint32_t *changed = ARENA_ARRAY(builder->scratch, uint32_t, 1);
    struct rows rows = index_rows(builder->index, LEVEL_VIEW);
    for (size_t c = 0; !builder->renumbers && c < builder->change_count; c++) {
        if (builder->changes[c].to == NOWHERE)
            continue;
        struct span span = roster->spans[roster->slot_of_position[builder->changes[c].to]];
        for (size_t i = 0; i < span.view_count; i++)
            ARENA_APPEND(builder->scratch, changed, rows.changed_count, span.first_view + i);
    }
    rows.changed = builder->renumbers ? NULL : changed;
    column_store_carry(&builder->former->view_columns, &builder->index->view_columns, &rows,
                       CARRIED_VIEW_COLUMN_LIMIT);
}

static bool build(struct builder *builder)
{
    if (ARENA_EXHAUSTED(builder->scratch))
        return false;
    list_changes(builder);
    if (!settle_kinds(builder) || !settle_shapes(builder))
        return false;
    if (builder->former)
        carry_view_columns(builder);
    return true;
}

static void index_free(struct match_index *index)
{
    if (!index)
        return;
    struct shared_shapes *shared = (struct shared_shapes *)index->shapes;
    if (shared && atomic_fetch_sub(&shared->references, 1) == 1) {
        shapes_clear(&shared->shapes);
        free(shared);
    }
    column_store_clear(&index->view_columns);
    kind_table_release(index->kinds);
    roster_release(index->roster);
    roster_release(index->former_roster);
    free(index);
}

static struct match_index *attach(const gpucap_inventory *inventory, struct match_index *former)
{
    const struct roster *roster = former ? former->roster : NULL;
    struct builder builder = {
        .index = calloc(1, sizeof *builder.index),
        .former = former,
        .renumbers = !roster ||
                     roster->unused_count * UNUSED_SHARE > roster->slot_count + roster->view_count,
        .scratch = arena_new(),
    };
    if (builder.index) {
        builder.index->inventory = inventory;
        builder.index->former_roster = roster ? roster_retain(roster) : NULL;
        column_store_init(&builder.index->view_columns);
    }
    bool built = builder.index && builder.scratch && build(&builder);
    arena_free(builder.scratch);
    gpucap_inventory *owner = (gpucap_inventory *)inventory;
    struct match_index *kept = NULL;
    if (built && atomic_compare_exchange_strong(&owner->index, &kept, builder.index)) {
        owner->free_index = index_free;
        return builder.index;
    }
    index_free(builder.index);
    return kept;
}

struct match_index *index_of(const gpucap_inventory *inventory)
{
    struct match_index *kept = atomic_load(&((gpucap_inventory *)inventory)->index);
    return kept ? kept : attach(inventory, NULL);
}

void index_carry_over(const gpucap_inventory *former, const gpucap_inventory *inventory)
{
    struct match_index *index = atomic_load(&((gpucap_inventory *)former)->index);
    if (index && former->catalog == inventory->catalog)
        attach(inventory, index);
}

static const struct view *view_at(const void *owner, size_t view)
{
    const struct match_index *index = owner;
    return index->roster->slot_of_view[view] == NO_SLOT ? NULL : index_view(index, view);
}

struct rows index_rows(const struct match_index *index, enum level level)
{
    if (level == LEVEL_KIND)
        return kind_table_rows(index->kinds);
    return (struct rows){index->inventory->catalog, view_at, index,
                         index->roster->view_count, NULL,    0};
}
