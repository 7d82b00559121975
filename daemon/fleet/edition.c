#include "daemon/fleet/edition.h"

#include <inttypes.h>

#include "client/base/clock.h"
#include "daemon/fleet/memory.h"

enum {
    /* A follower that has missed more removals than this starts anew. */
    DEPARTURE_LIMIT = 2048,
    PAGE_NODE_LIMIT = 256,
    PAGE_DEVICE_LIMIT = 1024
};

struct departure {
    const char *name, *instance;
};

/* The latest removals, oldest first. Editions share them until one more comes. */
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
                                                const struct findings *findings)
{
    if (before && !findings->removed_count) {
        atomic_fetch_add(&((struct departures *)before)->references, 1);
        return before;
    }
    struct arena *arena = memory_arena();
    struct departures *departures = ARENA_NEW(arena, struct departures);
    departures->arena = arena;
    departures->total = (before ? before->total : 0) + findings->removed_count;
    atomic_init(&departures->references, 1);
    size_t old = before ? before->count : 0;
    size_t all = old + findings->removed_count;
    for (size_t i = all > DEPARTURE_LIMIT ? all - DEPARTURE_LIMIT : 0; i < all; i++) {
        const struct record *record = i < old ? NULL : findings->removed[i - old];
        struct departure copy = {
            arena_text(arena, i < old ? before->items[i].name : record->group->name),
            arena_text(arena, i < old ? before->items[i].instance : record->instance),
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
static const struct served *awaiting_probe(struct pool *pool, struct arena *scratch,
                                           const struct served *own)
{
    PbNode *message = node_message(scratch, own->reported);
    message->state = PB_NODE_STATE_STALE;
    message->reason = "its daemon has restarted, and has not finished a probe since";
    const struct served draft = {
        .reported = memory_checked((void *)node_new(pool, message, NULL)),
        .overlay = own->overlay,
        .source = own->source,
        .source_labels = own->source_labels,
        .fresh_at = own->fresh_at,
        .sequence = own->sequence,
    };
    const struct served *served = served_new(pool, &draft, NULL);
    node_release(draft.reported);
    return served;
}

const struct edition *edition_new(const struct edition *previous, const struct review *review,
                                  const struct findings *findings, const char *const *problems,
                                  size_t problem_count)
{
    struct arena *arena = memory_arena();
    struct edition *edition = ARENA_NEW(arena, struct edition);
    edition->arena = arena;
    edition->daemon_id = review->roster->id;
    edition->sequence = review->sequence;
    atomic_init(&edition->references, 1);

    size_t count = findings->served_count;
    const gpucap_node **nodes = ARENA_ARRAY(findings->arena, const gpucap_node *, count);
    const struct served **all = ARENA_ARRAY(arena, const struct served *, count);
    const struct source *self = map_get_text(&review->roster->sources, SOURCE_SELF);
    for (size_t i = 0; i < count; i++) {
        const struct served *served = findings->served[i];
        bool own = self && strcmp(served->source, SOURCE_SELF) == 0;
        all[i] = own && !self->answering
                     ? awaiting_probe(review->roster->pool, findings->arena, served)
                     : served_retain(served);
        nodes[i] = all[i]->node;
        if (own)
            edition->own = all[i];
    }
    edition->served = all;
    const struct catalog *catalog = pool_catalog(review->roster->pool);
    edition->inventory =
        memory_checked(inventory_new(catalog, nodes, count, problems, problem_count));

    edition->departures = next_departures(previous ? previous->departures : NULL, findings);
    arena_defer(arena, release_departures, (void *)edition->departures);
    return edition;
}

const struct edition *edition_retain(const struct edition *edition)
{
    atomic_fetch_add(&((struct edition *)edition)->references, 1);
    return edition;
}

void edition_release(const struct edition *edition)
{
    if (!edition || atomic_fetch_sub(&((struct edition *)edition)->references, 1) > 1)
        return;
    for (size_t i = 0; i < edition->inventory->node_count; i++)
        served_release(edition->served[i]);
    inventory_release(edition->inventory);
    arena_free(edition->arena);
}

const struct served *edition_find(const struct edition *edition, const char *name,
                                  const char *instance)
{
    size_t low = 0;
    size_t high = edition->inventory->node_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int order = node_order(edition->inventory->nodes[middle], name, instance);
        if (order == 0)
            return edition->served[middle];
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

int64_t edition_age(const struct served *served)
{
    return served->node->imported ? 0 : clock_steady() - served->fresh_at;
}

PbNodeAge *edition_age_message(const struct edition *edition, struct arena *arena,
                               const struct served *served)
{
    PbNodeAge *age = PB_NEW(arena, PbNodeAge);
    age->name = (char *)served->node->name;
    age->instance = (char *)served->node->instance;
    age->probe_age_ms = edition_age(served);
    for (size_t i = 0; i < served->path.count; i++)
        PB_APPEND(arena, age, via, served->path.hops[i]);
    PB_APPEND(arena, age, via, edition->daemon_id);
    return age;
}

static bool read_cursor(const struct edition *edition, const char *text, struct cursor *cursor)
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
    const struct departures *departures = edition->departures;
    return cursor->daemon_id == edition->daemon_id && cursor->sequence <= edition->sequence &&
           cursor->departures <= departures->total &&
           departures->total - cursor->departures <= departures->count;
}

static void add_removals(const struct edition *edition, struct arena *arena, uint64_t since,
                         PbFleetUpdate *update)
{
    const struct departures *departures = edition->departures;
    for (size_t i = departures->count - (departures->total - since); i < departures->count; i++) {
        const struct departure *departure = &departures->items[i];
        if (edition_find(edition, departure->name, departure->instance))
            continue;
        PbNodeAge *removed = PB_NEW(arena, PbNodeAge);
        removed->name = (char *)departure->name;
        removed->instance = (char *)departure->instance;
        PB_APPEND(arena, update, removed, removed);
    }
}

static int by_sequence(const void *left, const void *right)
{
    uint64_t first = (*(const struct served *const *)left)->sequence;
    uint64_t second = (*(const struct served *const *)right)->sequence;
    return (first > second) - (first < second);
}

/* Returns the sequence that the page reaches. */
static uint64_t add_nodes(const struct edition *edition, struct arena *arena, uint64_t since,
                          PbFleetUpdate *update)
{
    const struct served **changed = NULL;
    size_t count = 0;
    for (size_t i = 0; since < edition->sequence && i < edition->inventory->node_count; i++) {
        if (edition->served[i]->sequence > since)
            ARENA_APPEND(arena, changed, count, edition->served[i]);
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
        if (changed[i] != edition->own)
            PB_APPEND(arena, update, ages, edition_age_message(edition, arena, changed[i]));
    }
    return edition->sequence;
}

static void release_edition(void *edition)
{
    edition_release(edition);
}

PbFleetUpdate *edition_update(const struct edition *edition, struct arena *arena,
                              const char *cursor)
{
    arena_defer(arena, release_edition, (void *)edition_retain(edition));
    PbFleetUpdate *update = PB_NEW(arena, PbFleetUpdate);
    struct cursor since;
    update->reset = !read_cursor(edition, cursor, &since);
    if (update->reset)
        since = (struct cursor){.departures = edition->departures->total};
    add_removals(edition, arena, since.departures, update);
    uint64_t reached = add_nodes(edition, arena, since.sequence, update);
    if (edition->own)
        PB_APPEND(arena, update, ages, edition_age_message(edition, arena, edition->own));
    update->cursor = arena_printf(arena, "%" PRIx64 ".%" PRIx64 ".%" PRIx64, edition->daemon_id,
                                  reached, edition->departures->total);
    return update;
}
