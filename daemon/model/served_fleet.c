#include "daemon/model/served_fleet.h"

#include <inttypes.h>

#include "client/base/clock.h"
#include "client/base/keeper.h"
#include "client/match/carry_over.h"
#include "daemon/base/memory.h"

enum {
    /* A follower that has missed more removals than this starts anew. */
    DEPARTURE_LIMIT = 2048,
    PAGE_NODE_LIMIT = 256,
    PAGE_DEVICE_LIMIT = 1024
};

struct departure {
    const char *name, *instance;
};

/* The latest removals, oldest first. Served fleets share them until one more comes. */
struct departures {
    struct departure *items;
    size_t count;
    uint64_t total; /* since the daemon started */
    struct arena *arena;
    atomic_uint references;
};

/* How far a follower has come. Removals are counted apart from changes, so that
 * a follower that is still paging through old nodes has missed none. */
struct cursor {
    uint64_t daemon_id, sequence, departures;
};

static void release_departures(void *shared)
{
    struct departures *departures = shared;
    if (atomic_fetch_sub(&departures->references, 1) == 1)
        arena_free(departures->arena);
}

static const struct departures *next_departures(const struct departures *before,
                                                const struct merge_result *merged)
{
    if (before && !merged->removed_count) {
        atomic_fetch_add(&((struct departures *)before)->references, 1);
        return before;
    }
    struct arena *arena = memory_arena();
    struct departures *departures = ARENA_NEW(arena, struct departures);
    departures->arena = arena;
    departures->total = (before ? before->total : 0) + merged->removed_count;
    atomic_init(&departures->references, 1);
    size_t old = before ? before->count : 0;
    size_t all = old + merged->removed_count;
    for (size_t i = all > DEPARTURE_LIMIT ? all - DEPARTURE_LIMIT : 0; i < all; i++) {
        const struct known_node *known = i < old ? NULL : merged->removed[i - old];
        struct departure copy = {
            arena_text(arena, i < old ? before->items[i].name : known->entry->name),
            arena_text(arena, i < old ? before->items[i].instance : known->instance),
        };
        ARENA_APPEND(arena, departures->items, departures->count, copy);
    }
    return departures;
}

static int node_order(const gpucap_node *node, const char *name, const char *instance)
{
    int order = strcmp(node->name, name);
    return order || !instance ? order : strcmp(node->instance, instance);
}

/* A host restarts for a new driver or after a fault, so the probe of an earlier
 * run proves nothing. This is not stored: history compares the two probes. */
static const struct served_node *awaiting_probe(struct pool *pool, struct arena *scratch,
                                                const struct served_node *own)
{
    PbNode *message = node_message(scratch, own->reported);
    message->state = PB_NODE_STATE_STALE;
    message->reason = "its daemon has restarted, and has not finished a probe since";
    const struct served_node draft = {
        .reported = memory_checked((void *)node_new(pool, message, NULL)),
        .overlay = own->overlay,
        .source = own->source,
        .source_labels = own->source_labels,
        .fresh_at = own->fresh_at,
        .sequence = own->sequence,
    };
    const struct served_node *served = served_new(pool, &draft, NULL);
    node_release(draft.reported);
    return served;
}

static void retain_served(const void *served)
{
    served_retain(served);
}

static void release_served(const void *served)
{
    served_release(served);
}

static void release_given(void *served)
{
    served_release(served);
}

/* What is served under the names that may have changed. */
struct renewal {
    const char **names;
    size_t name_count;
    const struct served_node **served; /* by name, then instance */
    size_t count;
    const struct served_node *own;
};

static void renew_entry(struct renewal *renewal, struct arena *scratch,
                        const struct node_table *table, const struct name_entry *entry)
{
    const struct source *self = map_get_text(&table->sources, SOURCE_SELF);
    ARENA_APPEND(scratch, renewal->names, renewal->name_count, entry->name);
    for (const struct known_node *known = LIST_FIRST(&entry->nodes); known;
         known = LIST_NEXT(known, of_entry)) {
        const struct served_node *served = known->served;
        if (served && self && strcmp(served->source, SOURCE_SELF) == 0) {
            if (!self->answering) {
                served = awaiting_probe(table->pool, scratch, served);
                arena_defer(scratch, release_given, (void *)served);
            }
            renewal->own = served;
        }
        if (served)
            ARENA_APPEND(scratch, renewal->served, renewal->count, served);
    }
}

/* The daemon's own node is always among them, since its first probe may change nothing else. */
static struct renewal renew(const struct served_fleet *previous, const struct node_table *table,
                            const struct merge_result *merged)
{
    struct renewal renewal = {0};
    const struct name_entry *own =
        previous && previous->own ? map_get_text(&table->entries, previous->own->node->name) : NULL;
    for (size_t i = 0; i < merged->entry_count; i++) {
        int order = own ? strcmp(own->name, merged->entries[i]->name) : 1;
        if (order < 0)
            renew_entry(&renewal, merged->arena, table, own);
        own = order > 0 ? own : NULL;
        renew_entry(&renewal, merged->arena, table, merged->entries[i]);
    }
    if (own)
        renew_entry(&renewal, merged->arena, table, own);
    return renewal;
}

static void list_served(struct served_fleet *fleet, const struct served_fleet *previous,
                        const struct renewal *renewal)
{
    size_t count = fleet->inventory->node_count;
    const struct served_node **all = ARENA_ARRAY(fleet->arena, const struct served_node *, count);
    uint64_t *sequences = ARENA_ARRAY(fleet->arena, uint64_t, count);
    for (size_t i = 0, renewed = 0, kept = 0; i < count; i++) {
        const gpucap_node *node = fleet->inventory->nodes[i];
        if (renewed < renewal->count && renewal->served[renewed]->node == node) {
            all[i] = renewal->served[renewed++];
            sequences[i] = all[i]->sequence;
        } else if (previous) {
            while (previous->inventory->nodes[kept] != node)
                kept++;
            all[i] = previous->served[kept];
            sequences[i] = previous->sequences[kept];
        }
    }
    fleet->served = all;
    fleet->sequences = sequences;
    const struct kept_items kept = {
        .retain = retain_served,
        .release = release_served,
        .all = all,
        .count = count,
        .added = renewal->served,
        .added_count = renewal->count,
        .dropped_count = previous ? previous->inventory->node_count + renewal->count - count : 0,
    };
    fleet->keeper = memory_checked(keeper_new(previous ? previous->keeper : NULL, &kept));
}

const struct served_fleet *served_fleet_new(const struct served_fleet *previous,
                                            const struct merge *merge,
                                            const struct merge_result *merged,
                                            const char *const *problems, size_t problem_count)
{
    struct arena *arena = memory_arena();
    struct served_fleet *fleet = ARENA_NEW(arena, struct served_fleet);
    fleet->arena = arena;
    fleet->daemon_id = merge->table->id;
    fleet->sequence = merge->sequence;
    atomic_init(&fleet->references, 1);

    const struct renewal renewal = renew(previous, merge->table, merged);
    const gpucap_node **nodes = ARENA_ARRAY(merged->arena, const gpucap_node *, renewal.count);
    for (size_t i = 0; i < renewal.count; i++)
        nodes[i] = renewal.served[i]->node;
    const struct inventory_change change = {renewal.names, renewal.name_count, nodes,
                                            renewal.count, problems,           problem_count};
    const gpucap_inventory none = {.catalog = pool_catalog(merge->table->pool)};
    const gpucap_inventory *former = previous ? previous->inventory : &none;
    fleet->inventory = memory_checked(inventory_after(former, &change));
    index_carry_over(former, fleet->inventory);
    fleet->own = renewal.own;
    list_served(fleet, previous, &renewal);

    fleet->departures = next_departures(previous ? previous->departures : NULL, merged);
    arena_defer(arena, release_departures, (void *)fleet->departures);
    return fleet;
}

const struct served_fleet *served_fleet_retain(const struct served_fleet *fleet)
{
    atomic_fetch_add(&((struct served_fleet *)fleet)->references, 1);
    return fleet;
}

void served_fleet_release(const struct served_fleet *fleet)
{
    if (!fleet || atomic_fetch_sub(&((struct served_fleet *)fleet)->references, 1) > 1)
        return;
    keeper_release(fleet->keeper);
    inventory_release(fleet->inventory);
    arena_free(fleet->arena);
}

const struct served_node *served_fleet_find(const struct served_fleet *fleet, const char *name,
                                            const char *instance)
{
    size_t low = 0;
    size_t high = fleet->inventory->node_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int order = node_order(fleet->inventory->nodes[middle], name, instance);
        if (order == 0)
            return fleet->served[middle];
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

int64_t served_fleet_age(const struct served_node *served)
{
    return served->node->imported ? 0 : clock_steady() - served->fresh_at;
}

PbNodeAge *served_fleet_age_message(const struct served_fleet *fleet, struct arena *arena,
                                    const struct served_node *served)
{
    PbNodeAge *age = PB_NEW(arena, PbNodeAge);
    age->name = (char *)served->node->name;
    age->instance = (char *)served->node->instance;
    age->probe_age_ms = served_fleet_age(served);
    for (size_t i = 0; i < served->path.count; i++)
        PB_APPEND(arena, age, via, served->path.hops[i]);
    PB_APPEND(arena, age, via, fleet->daemon_id);
    return age;
}

static bool read_cursor(const struct served_fleet *fleet, const char *text, struct cursor *cursor)
{
    uint64_t *const fields[] = {&cursor->daemon_id, &cursor->sequence, &cursor->departures};
    if (!text)
        return false;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        char *end;
        *fields[i] = strtoull(text, &end, 16);
        if (end == text || *end != (i + 1 < COUNT_OF(fields) ? '.' : '\0'))
            return false;
        text = end + 1;
    }
    const struct departures *departures = fleet->departures;
    return cursor->daemon_id == fleet->daemon_id && cursor->sequence <= fleet->sequence &&
           cursor->departures <= departures->total &&
           departures->total - cursor->departures <= departures->count;
}

static void add_removals(const struct served_fleet *fleet, struct arena *arena, uint64_t since,
                         PbFleetUpdate *update)
{
    const struct departures *departures = fleet->departures;
    for (size_t i = departures->count - (departures->total - since); i < departures->count; i++) {
        const struct departure *departure = &departures->items[i];
        if (served_fleet_find(fleet, departure->name, departure->instance))
            continue;
        PbNodeAge *removed = PB_NEW(arena, PbNodeAge);
        removed->name = (char *)departure->name;
        removed->instance = (char *)departure->instance;
        PB_APPEND(arena, update, removed, removed);
    }
}

static int by_sequence(const void *left, const void *right)
{
    uint64_t first = (*(const struct served_node *const *)left)->sequence;
    uint64_t second = (*(const struct served_node *const *)right)->sequence;
    return (first > second) - (first < second);
}

/* Returns the sequence that the page reaches. */
static uint64_t add_nodes(const struct served_fleet *fleet, struct arena *arena, uint64_t since,
                          PbFleetUpdate *update)
{
    const struct served_node **changed = NULL;
    size_t count = 0;
    for (size_t i = 0; since < fleet->sequence && i < fleet->inventory->node_count; i++) {
        if (fleet->sequences[i] > since)
            ARENA_APPEND(arena, changed, count, fleet->served[i]);
    }
    if (count)
        qsort(changed, count, sizeof(void *), by_sequence);
    size_t devices = 0;
    for (size_t i = 0; i < count; i++) {
        if (i == PAGE_NODE_LIMIT || devices >= PAGE_DEVICE_LIMIT) {
            update->more = true;
            return changed[i - 1]->sequence;
        }
        devices += changed[i]->node->device_count;
        PB_APPEND(arena, update, nodes, node_message(arena, changed[i]->node));
        if (changed[i] != fleet->own)
            PB_APPEND(arena, update, ages, served_fleet_age_message(fleet, arena, changed[i]));
    }
    return fleet->sequence;
}

static void release_fleet(void *fleet)
{
    served_fleet_release(fleet);
}

PbFleetUpdate *served_fleet_update(const struct served_fleet *fleet, struct arena *arena,
                                   const char *cursor)
{
    arena_defer(arena, release_fleet, (void *)served_fleet_retain(fleet));
    PbFleetUpdate *update = PB_NEW(arena, PbFleetUpdate);
    struct cursor since;
    update->reset = !read_cursor(fleet, cursor, &since);
    if (update->reset)
        since = (struct cursor){.departures = fleet->departures->total};
    add_removals(fleet, arena, since.departures, update);
    uint64_t reached = add_nodes(fleet, arena, since.sequence, update);
    if (fleet->own)
        PB_APPEND(arena, update, ages, served_fleet_age_message(fleet, arena, fleet->own));
    update->cursor = arena_printf(arena, "%" PRIx64 ".%" PRIx64 ".%" PRIx64, fleet->daemon_id,
                                  reached, fleet->departures->total);
    return update;
}
