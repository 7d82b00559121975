#include "daemon/model/merge.h"

#include <sys/param.h>

#include "client/base/clock.h"
#include "daemon/base/memory.h"
#include "daemon/model/label_lines.h"
#include "daemon/model/source_cordons.h"

enum {
    /* The medians are taken anew once this share of the fleet has changed. */
    NORMS_CHANGE_DIVISOR = 10,
    /* How often recalled cordons are looked at, since no news of their node ends them. */
    RECALL_CHECK_MS = 1000
};

struct pass {
    struct merge *merge;
    struct merge_result *merged;
    int64_t now, wall_now;
};

static int64_t fresh_at(const struct node_copy *copy)
{
    return copy->node->imported ? copy->source->heard_at : copy->probed_at;
}

static int64_t expiry(const struct pass *pass, const struct node_copy *copy)
{
    if (strcmp(copy->source->name, SOURCE_IMPORT) == 0)
        return NEVER;
    return fresh_at(copy) + pass->merge->table->stale_after_ms;
}

static bool is_live(const struct pass *pass, const struct node_copy *copy)
{
    return pass->now < expiry(pass, copy) && copy->node->state != PB_NODE_STATE_STALE;
}

/* Among live copies the choice rests on the path, not on who brought the latest
 * probe first; otherwise the labels and cordons of two hubs would take turns. */
static bool is_better(const struct pass *pass, const struct node_copy *copy,
                      const struct node_copy *best)
{
    /* An old file must not stand in for the node itself, least of all a dead one. */
    if (copy->node->imported != best->node->imported)
        return best->node->imported;
    if (is_live(pass, copy) != is_live(pass, best))
        return is_live(pass, copy);
    if (!is_live(pass, copy) && copy->node->probed_at != best->node->probed_at)
        return fresh_at(copy) > fresh_at(best);
    if (copy->source->answering != best->source->answering)
        return copy->source->answering;
    if (copy->path.count != best->path.count)
        return copy->path.count < best->path.count;
    return strcmp(copy->source->name, best->source->name) < 0;
}

/* NULL if the known node is not to be served. */
static const struct node_copy *choose(const struct pass *pass, const struct known_node *known)
{
    const struct node_copy *best = NULL;
    for (const struct node_copy *copy = LIST_FIRST(&known->copies); copy;
         copy = LIST_NEXT(copy, of_node)) {
        if (!best || is_better(pass, copy, best))
            best = copy;
    }
    if (!best || !known->forgotten || best->node->probed_at != known->forgotten_probe)
        return best;
    /* An import has no later probe, so it is back as soon as its source is. */
    return best->node->imported && is_live(pass, best) ? best : NULL;
}

static uint64_t judge_speed(const struct pass *pass, const struct served_node *served)
{
    if (served->overlay.stale || served->reported->state == PB_NODE_STATE_STALE)
        return 0;
    return norms_judge(pass->merge->norms, served->reported, NULL);
}

/* `draft` is NULL to stop serving the known node. */
static void serve(struct pass *pass, struct known_node *known, struct served_node *draft)
{
    struct merge *merge = pass->merge;
    struct merge_result *merged = pass->merged;
    const struct served_node *before = known->served;
    if (draft && before ? served_equal(before, draft) : !draft && !before)
        return;
    known->changed_at = known->effective_at = pass->wall_now;
    known->served = NULL;
    if (draft) {
        draft->sequence = ++merge->sequence;
        known->served = served_new(merge->table->pool, draft, merge->norms);
        known->forgotten = false;
    } else {
        ARENA_APPEND(merged->arena, merged->removed, merged->removed_count, known);
    }
    /* It may have turned stale long ago, while the daemon was not running. */
    if (draft && before && draft->overlay.stale && !before->overlay.stale &&
        draft->reported == before->reported)
        known->effective_at -= pass->now - draft->fresh_at - merge->table->stale_after_ms;
    served_release(before);
    merge->changes_since_norms++;
    merged->changed = true;
}

static void serve_copy(struct pass *pass, const struct node_copy *copy, bool conflicting)
{
    const struct node_settings *settings = &copy->known->entry->settings;
    struct served_node draft = {
        .reported = source_cordons_gather(pass->merged->arena, pass->merge->table, copy, pass->now),
        .overlay.stale = pass->now >= expiry(pass, copy),
        .overlay.conflicting = conflicting,
        .overlay.cordoned = settings->cordoned,
        .overlay.cordon_reason = settings->cordon_reason,
        .overlay.device_cordons = settings->device_cordons,
        .overlay.labels =
            label_lines_merge(pass->merged->arena, copy->source->labels, settings->labels),
        .source = copy->source->name,
        .source_labels = copy->source->labels,
        .path = copy->path,
        .fresh_at = fresh_at(copy),
    };
    /* An import is fresher with every answer of its source, which is seldom worth telling. */
    const struct served_node *before = copy->known->served;
    if (copy->node->imported && before && !draft.overlay.stale &&
        draft.fresh_at - before->fresh_at < pass->merge->table->stale_after_ms / 2)
        draft.fresh_at = before->fresh_at;
    draft.slow = judge_speed(pass, &draft);
    serve(pass, copy->known, &draft);
}

static int64_t next_expiry(const struct pass *pass, const struct known_node *known,
                           int64_t earliest)
{
    if (known->recalled && known->served && pass->now + RECALL_CHECK_MS < earliest)
        earliest = pass->now + RECALL_CHECK_MS;
    for (const struct node_copy *copy = LIST_FIRST(&known->copies); copy;
         copy = LIST_NEXT(copy, of_node)) {
        int64_t time = expiry(pass, copy);
        if (time > pass->now && time < earliest)
            earliest = time;
    }
    return earliest;
}

static void merge_entry(struct pass *pass, struct name_entry *entry)
{
    size_t claims = 0;
    struct known_node *first = LIST_FIRST(&entry->nodes);
    for (const struct known_node *known = first; known; known = LIST_NEXT(known, of_entry))
        claims += choose(pass, known) != NULL;
    entry->merge_at = NEVER;
    for (struct known_node *known = first; known; known = LIST_NEXT(known, of_entry)) {
        const struct node_copy *copy = choose(pass, known);
        if (copy)
            serve_copy(pass, copy, claims > 1);
        else
            serve(pass, known, NULL);
        entry->merge_at = next_expiry(pass, known, entry->merge_at);
    }
    pass->merge->expires_at = MIN(pass->merge->expires_at, entry->merge_at);
}

static void list_expired(const struct pass *pass)
{
    struct merge *merge = pass->merge;
    merge->expires_at = NEVER;
    size_t cursor = 0;
    for (struct name_entry *entry; (entry = map_next(&merge->table->entries, &cursor));) {
        if (entry->merge_at <= pass->now)
            node_table_list(merge->table, entry);
        else
            merge->expires_at = MIN(merge->expires_at, entry->merge_at);
    }
}

static int by_name(const void *left, const void *right)
{
    return strcmp((*(struct name_entry *const *)left)->name,
                  (*(struct name_entry *const *)right)->name);
}

static void sort_listed(const struct pass *pass)
{
    struct merge_result *merged = pass->merged;
    merged->entry_count = 0;
    for (struct name_entry *entry = SLIST_FIRST(&pass->merge->table->listed); entry;
         entry = SLIST_NEXT(entry, of_list))
        ARENA_APPEND(merged->arena, merged->entries, merged->entry_count, entry);
    if (merged->entry_count)
        qsort(merged->entries, merged->entry_count, sizeof(void *), by_name);
}

static void renew_norms(struct pass *pass)
{
    struct node_table *table = pass->merge->table;
    struct known_node **nodes = NULL;
    size_t count = 0;
    size_t cursor = 0;
    for (const struct name_entry *entry; (entry = map_next(&table->entries, &cursor));)
        for (struct known_node *known = LIST_FIRST(&entry->nodes); known;
             known = LIST_NEXT(known, of_entry))
            ARENA_APPEND(pass->merged->arena, nodes, count, known);
    const gpucap_node **live = ARENA_ARRAY(pass->merged->arena, const gpucap_node *, count);
    size_t live_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (nodes[i]->served && nodes[i]->served->node->state != PB_NODE_STATE_STALE)
            live[live_count++] = nodes[i]->served->reported;
    }
    norms_free(pass->merge->norms);
    pass->merge->norms = norms_new(live, live_count);
    for (size_t i = 0; i < count; i++) {
        const struct served_node *served = nodes[i]->served;
        if (served && judge_speed(pass, served) != served->slow) {
            merge_entry(pass, nodes[i]->entry);
            node_table_list(table, nodes[i]->entry);
        }
    }
    pass->merge->changes_since_norms = 0;
    sort_listed(pass);
}

/* An entry stays listed until a later pass finds that the store has taken it. */
static void list_unsaved(const struct pass *pass)
{
    struct merge_result *merged = pass->merged;
    SLIST_INIT(&pass->merge->table->listed);
    for (size_t i = 0; i < merged->entry_count; i++) {
        struct name_entry *entry = merged->entries[i];
        entry->listed = false;
        for (struct known_node *known = LIST_FIRST(&entry->nodes); known;
             known = LIST_NEXT(known, of_entry)) {
            if (known->served == known->stored)
                continue;
            ARENA_APPEND(merged->arena, merged->unsaved, merged->unsaved_count, known);
            node_table_list(pass->merge->table, entry);
        }
    }
}

void merge_run(struct merge *merge, struct merge_result *merged)
{
    struct pass pass = {merge, merged, clock_steady(), clock_now()};
    if (!merge->norms || merge->expires_at <= pass.now)
        list_expired(&pass);
    sort_listed(&pass);
    for (size_t i = 0; i < merged->entry_count; i++)
        if (merged->entries[i]->merge_at <= pass.now)
            merge_entry(&pass, merged->entries[i]);
    if (!merge->norms ||
        merge->changes_since_norms > merge->table->entries.count / NORMS_CHANGE_DIVISOR)
        renew_norms(&pass);
    list_unsaved(&pass);
    merge->table->merge_at = merge->expires_at;
}

void merge_clear(struct merge *merge)
{
    norms_free(merge->norms);
    merge->norms = NULL;
}
