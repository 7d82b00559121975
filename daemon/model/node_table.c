#include "daemon/model/node_table.h"

#include "client/base/clock.h"
#include "daemon/base/memory.h"

enum {
    /* Hosts with one name. None of them matches, so more would only cost time. */
    CLAIM_LIMIT = 64
};

bool source_is_peer(const char *name)
{
    return strstr(name, "://") != NULL;
}

struct source *node_table_source(struct node_table *table, const char *name)
{
    struct source *source = map_get_text(&table->sources, name);
    if (source)
        return source;
    source = MEMORY_NEW(struct source);
    source->name = memory_text(name);
    source->labels = memory_text("");
    source->heard_at = clock_steady() - table->stale_after_ms;
    memory_map_put(&table->sources, source->name, source);
    return source;
}

struct name_entry *node_table_entry(struct node_table *table, const char *name)
{
    struct name_entry *entry = map_get_text(&table->entries, name);
    if (entry)
        return entry;
    entry = MEMORY_NEW(struct name_entry);
    entry->name = memory_text(name);
    entry->settings.cordon_reason = memory_text("");
    entry->settings.labels = memory_text("");
    entry->settings.device_cordons = memory_text("");
    memory_map_put(&table->entries, entry->name, entry);
    node_table_touch(table, entry);
    return entry;
}

static struct known_node *find_known(const struct node_table *table, const char *name,
                                     const char *instance)
{
    const struct name_entry *entry = map_get_text(&table->entries, name);
    struct known_node *known = entry ? LIST_FIRST(&entry->nodes) : NULL;
    while (known && strcmp(known->instance, instance) != 0)
        known = LIST_NEXT(known, of_entry);
    return known;
}

struct known_node *node_table_known(struct node_table *table, const char *name,
                                    const char *instance)
{
    struct known_node *known = find_known(table, name, instance);
    if (known)
        return known;
    known = MEMORY_NEW(struct known_node);
    known->entry = node_table_entry(table, name);
    known->instance = memory_text(instance);
    struct known_node *before = NULL;
    for (struct known_node *next = LIST_FIRST(&known->entry->nodes);
         next && strcmp(next->instance, instance) < 0; next = LIST_NEXT(next, of_entry))
        before = next;
    if (before)
        LIST_INSERT_AFTER(before, known, of_entry);
    else
        LIST_INSERT_HEAD(&known->entry->nodes, known, of_entry);
    return known;
}

static struct node_copy *find_copy(const struct known_node *known, const struct source *source)
{
    struct node_copy *copy = known ? LIST_FIRST(&known->copies) : NULL;
    while (copy && copy->source != source)
        copy = LIST_NEXT(copy, of_node);
    return copy;
}

struct node_copy *node_table_copy(struct node_table *table, struct source *source,
                                  const gpucap_node *node)
{
    struct known_node *known = node_table_known(table, node->name, node->instance);
    struct node_copy *copy = find_copy(known, source);
    if (!copy) {
        copy = MEMORY_NEW(struct node_copy);
        copy->source = source;
        copy->known = known;
        LIST_INSERT_HEAD(&known->copies, copy, of_node);
        LIST_INSERT_HEAD(&source->copies, copy, of_source);
        source->copy_count++;
    }
    node_retain(node);
    node_release(copy->node);
    copy->node = node;
    node_table_touch(table, known->entry);
    return copy;
}

void node_table_list(struct node_table *table, struct name_entry *entry)
{
    if (!entry->listed)
        SLIST_INSERT_HEAD(&table->listed, entry, of_list);
    entry->listed = true;
}

void node_table_touch(struct node_table *table, struct name_entry *entry)
{
    node_table_list(table, entry);
    table->merge_at = entry->merge_at = INT64_MIN;
}

static void touch_source(struct node_table *table, const struct source *source)
{
    for (struct node_copy *copy = LIST_FIRST(&source->copies); copy;
         copy = LIST_NEXT(copy, of_source))
        node_table_touch(table, copy->known->entry);
}

static void withdraw(struct node_table *table, struct node_copy *copy)
{
    node_table_touch(table, copy->known->entry);
    copy->source->copy_count--;
    LIST_REMOVE(copy, of_source);
    LIST_REMOVE(copy, of_node);
    node_release(copy->node);
    free(copy);
}

/* Withdraws the copies that are not marked as listed, and clears the marks. */
static void withdraw_unlisted(struct node_table *table, struct source *source)
{
    for (struct node_copy *copy = LIST_FIRST(&source->copies), *next; copy; copy = next) {
        next = LIST_NEXT(copy, of_source);
        if (copy->listed)
            copy->listed = false;
        else
            withdraw(table, copy);
    }
}

static bool is_loop(const struct node_table *table, const struct node_news *news)
{
    for (size_t i = 0; i < news->via_count; i++) {
        if (news->via[i] == table->id)
            return true;
    }
    return news->via_count > HOP_LIMIT;
}

static bool is_crowded(const struct node_table *table, const char *name)
{
    const struct name_entry *entry = map_get_text(&table->entries, name);
    size_t claims = 0;
    for (const struct known_node *known = entry ? LIST_FIRST(&entry->nodes) : NULL; known;
         known = LIST_NEXT(known, of_entry))
        claims += !known->forgotten && !LIST_EMPTY(&known->copies);
    return claims >= CLAIM_LIMIT;
}

static void take_one(struct node_table *table, struct source *source, const struct node_news *news,
                     bool reset)
{
    struct node_copy *copy = find_copy(find_known(table, news->name, news->instance), source);
    if (news->removed || is_loop(table, news)) {
        if (copy)
            withdraw(table, copy);
        return;
    }
    if (!copy && is_crowded(table, news->name))
        return;
    /* A node of unknown age is not fresh. */
    int64_t age = news->has_age ? news->probe_age_ms : table->stale_after_ms;
    int64_t probed_at = source->heard_at - age;
    if (news->node) {
        copy = node_table_copy(table, source, news->node);
        copy->listed = reset;
        copy->probed_at = probed_at;
        copy->path.count = news->via_count;
        for (size_t i = 0; i < news->via_count; i++)
            copy->path.hops[i] = news->via[i];
    } else if (copy && llabs(copy->probed_at - probed_at) > AGE_NOISE_MS) {
        copy->probed_at = probed_at;
        node_table_touch(table, copy->known->entry);
    }
}

void node_table_take_news(struct node_table *table, struct source *source,
                          const struct fleet_changes *changes)
{
    int64_t now = clock_steady();
    if (!source->answering || now - source->heard_at >= table->stale_after_ms)
        touch_source(table, source);
    source->answering = true;
    source->heard_at = now;
    for (size_t i = 0; i < changes->count; i++)
        take_one(table, source, &changes->news[i], changes->reset);
    if (changes->reset)
        withdraw_unlisted(table, source);
}

void node_table_lose_contact(struct node_table *table, struct source *source)
{
    if (source->answering)
        touch_source(table, source);
    source->answering = false;
}

void node_table_label_source(struct node_table *table, struct source *source, const char *labels)
{
    if (strcmp(source->labels, labels) == 0)
        return;
    memory_replace_text(&source->labels, labels);
    touch_source(table, source);
}

static void free_source(struct node_table *table, struct source *source)
{
    withdraw_unlisted(table, source);
    free((char *)source->name);
    free((char *)source->labels);
    free(source);
}

void node_table_drop_source(struct node_table *table, struct source *source)
{
    map_remove(&table->sources, source->name, strlen(source->name));
    free_source(table, source);
}

void node_table_configure(struct node_table *table, struct name_entry *entry,
                          const struct node_settings *settings)
{
    entry->settings.cordoned = settings->cordoned;
    memory_replace_text(&entry->settings.cordon_reason, settings->cordon_reason);
    memory_replace_text(&entry->settings.labels, settings->labels);
    memory_replace_text(&entry->settings.device_cordons, settings->device_cordons);
    node_table_touch(table, entry);
}

static void free_nodes(struct name_entry *entry, bool all)
{
    for (struct known_node *known = LIST_FIRST(&entry->nodes), *next; known; known = next) {
        next = LIST_NEXT(known, of_entry);
        bool needed =
            known->served || known->stored || known->forgotten || !LIST_EMPTY(&known->copies);
        if (needed && !all)
            continue;
        LIST_REMOVE(known, of_entry);
        served_release(known->served);
        served_release(known->stored);
        node_release(known->recalled);
        free((char *)known->instance);
        free(known);
    }
}

static void free_entry(struct name_entry *entry)
{
    free_nodes(entry, true);
    free((char *)entry->settings.cordon_reason);
    free((char *)entry->settings.labels);
    free((char *)entry->settings.device_cordons);
    free((char *)entry->name);
    free(entry);
}

void node_table_sweep(struct node_table *table)
{
    struct arena *arena = memory_arena();
    struct name_entry **empty = NULL;
    size_t count = 0;
    size_t cursor = 0;
    SLIST_INIT(&table->listed);
    for (struct name_entry *entry; (entry = map_next(&table->entries, &cursor));) {
        free_nodes(entry, false);
        if (LIST_EMPTY(&entry->nodes) && node_settings_are_blank(&entry->settings))
            ARENA_APPEND(arena, empty, count, entry);
        else if (entry->listed)
            SLIST_INSERT_HEAD(&table->listed, entry, of_list);
    }
    for (size_t i = 0; i < count; i++)
        free_entry(map_remove(&table->entries, empty[i]->name, strlen(empty[i]->name)));
    arena_free(arena);
}

void node_table_clear(struct node_table *table)
{
    size_t cursor = 0;
    for (struct source *source; (source = map_next(&table->sources, &cursor));)
        free_source(table, source);
    cursor = 0;
    for (struct name_entry *entry; (entry = map_next(&table->entries, &cursor));)
        free_entry(entry);
    SLIST_INIT(&table->listed);
    map_clear(&table->sources);
    map_clear(&table->entries);
}
