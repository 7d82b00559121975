#include "daemon/fleet/roster.h"

#include "client/base/clock.h"
#include "daemon/fleet/memory.h"

enum {
    /* Ages of one probe differ by the time that replies spend on the way. */
    AGE_NOISE_MS = 2000,
    /* Hosts with one name. None of them matches, so more would only cost time. */
    CLAIM_LIMIT = 64
};

bool source_is_peer(const char *name)
{
    return strstr(name, "://") != NULL;
}

struct source *roster_source(struct roster *roster, const char *name)
{
    struct source *source = map_get_text(&roster->sources, name);
    if (source)
        return source;
    source = MEMORY_NEW(struct source);
    source->name = memory_text(name);
    source->labels = memory_text("");
    source->heard_at = clock_steady() - roster->stale_after_ms;
    memory_map_put(&roster->sources, source->name, source);
    return source;
}

static void forget_order(struct roster *roster)
{
    free(roster->ordered);
    roster->ordered = NULL;
}

static int by_name(const void *left, const void *right)
{
    return strcmp((*(struct group *const *)left)->name, (*(struct group *const *)right)->name);
}

struct group *const *roster_groups(struct roster *roster)
{
    if (roster->ordered)
        return roster->ordered;
    size_t count = roster->groups.count;
    roster->ordered = memory_checked(calloc(count + 1, sizeof(void *)));
    size_t cursor = 0;
    for (size_t i = 0; i < count; i++)
        roster->ordered[i] = map_next(&roster->groups, &cursor);
    qsort(roster->ordered, count, sizeof(void *), by_name);
    return roster->ordered;
}

struct group *roster_group(struct roster *roster, const char *name)
{
    struct group *group = map_get_text(&roster->groups, name);
    if (group)
        return group;
    group = MEMORY_NEW(struct group);
    group->name = memory_text(name);
    group->settings.cordon_reason = memory_text("");
    group->settings.labels = memory_text("");
    memory_map_put(&roster->groups, group->name, group);
    forget_order(roster);
    roster_touch(roster, group);
    return group;
}

static struct record *find_record(const struct roster *roster, const char *name,
                                  const char *instance)
{
    const struct group *group = map_get_text(&roster->groups, name);
    struct record *record = group ? LIST_FIRST(&group->records) : NULL;
    while (record && strcmp(record->instance, instance) != 0)
        record = LIST_NEXT(record, of_group);
    return record;
}

struct record *roster_record(struct roster *roster, const char *name, const char *instance)
{
    struct record *record = find_record(roster, name, instance);
    if (record)
        return record;
    record = MEMORY_NEW(struct record);
    record->group = roster_group(roster, name);
    record->instance = memory_text(instance);
    struct record *before = NULL;
    for (struct record *next = LIST_FIRST(&record->group->records);
         next && strcmp(next->instance, instance) < 0; next = LIST_NEXT(next, of_group))
        before = next;
    if (before)
        LIST_INSERT_AFTER(before, record, of_group);
    else
        LIST_INSERT_HEAD(&record->group->records, record, of_group);
    return record;
}

static struct offer *find_offer(const struct record *record, const struct source *source)
{
    struct offer *offer = record ? LIST_FIRST(&record->offers) : NULL;
    while (offer && offer->source != source)
        offer = LIST_NEXT(offer, of_record);
    return offer;
}

struct offer *roster_offer(struct roster *roster, struct source *source, const gpucap_node *node)
{
    struct record *record = roster_record(roster, node->name, node->instance);
    struct offer *offer = find_offer(record, source);
    if (!offer) {
        offer = MEMORY_NEW(struct offer);
        offer->source = source;
        offer->record = record;
        LIST_INSERT_HEAD(&record->offers, offer, of_record);
        LIST_INSERT_HEAD(&source->offers, offer, of_source);
        source->offer_count++;
    }
    node_retain(node);
    node_release(offer->node);
    offer->node = node;
    roster_touch(roster, record->group);
    return offer;
}

void roster_touch(struct roster *roster, struct group *group)
{
    roster->review_at = group->review_at = INT64_MIN;
}

static void touch_source(struct roster *roster, const struct source *source)
{
    for (struct offer *offer = LIST_FIRST(&source->offers); offer;
         offer = LIST_NEXT(offer, of_source))
        roster_touch(roster, offer->record->group);
}

static void withdraw(struct roster *roster, struct offer *offer)
{
    roster_touch(roster, offer->record->group);
    offer->source->offer_count--;
    LIST_REMOVE(offer, of_source);
    LIST_REMOVE(offer, of_record);
    node_release(offer->node);
    free(offer);
}

/* Withdraws the offers that are not marked as listed, and clears the marks. */
static void withdraw_unlisted(struct roster *roster, struct source *source)
{
    for (struct offer *offer = LIST_FIRST(&source->offers), *next; offer; offer = next) {
        next = LIST_NEXT(offer, of_source);
        if (offer->listed)
            offer->listed = false;
        else
            withdraw(roster, offer);
    }
}

static bool is_loop(const struct roster *roster, const struct node_news *news)
{
    for (size_t i = 0; i < news->via_count; i++) {
        if (news->via[i] == roster->id)
            return true;
    }
    return news->via_count > HOP_LIMIT;
}

static bool is_crowded(const struct roster *roster, const char *name)
{
    const struct group *group = map_get_text(&roster->groups, name);
    size_t claims = 0;
    for (const struct record *record = group ? LIST_FIRST(&group->records) : NULL; record;
         record = LIST_NEXT(record, of_group))
        claims += !record->forgotten && !LIST_EMPTY(&record->offers);
    return claims >= CLAIM_LIMIT;
}

static void take_one(struct roster *roster, struct source *source, const struct node_news *news,
                     bool reset)
{
    struct offer *offer = find_offer(find_record(roster, news->name, news->instance), source);
    if (news->removed || is_loop(roster, news)) {
        if (offer)
            withdraw(roster, offer);
        return;
    }
    if (!offer && is_crowded(roster, news->name))
        return;
    /* A node of unknown age is not fresh. */
    int64_t age = news->has_age ? news->probe_age_ms : roster->stale_after_ms;
    int64_t probed_at = source->heard_at - age;
    if (news->node) {
        offer = roster_offer(roster, source, news->node);
        offer->listed = reset;
        offer->probed_at = probed_at;
        offer->path.count = news->via_count;
        for (size_t i = 0; i < news->via_count; i++)
            offer->path.hops[i] = news->via[i];
    } else if (offer && llabs(offer->probed_at - probed_at) > AGE_NOISE_MS) {
        offer->probed_at = probed_at;
        roster_touch(roster, offer->record->group);
    }
}

void roster_take_news(struct roster *roster, struct source *source,
                      const struct fleet_changes *changes)
{
    int64_t now = clock_steady();
    if (!source->answering || now - source->heard_at >= roster->stale_after_ms)
        touch_source(roster, source);
    source->answering = true;
    source->heard_at = now;
    for (size_t i = 0; i < changes->count; i++)
        take_one(roster, source, &changes->news[i], changes->reset);
    if (changes->reset)
        withdraw_unlisted(roster, source);
}

void roster_lose_contact(struct roster *roster, struct source *source)
{
    if (source->answering)
        touch_source(roster, source);
    source->answering = false;
}

void roster_label_source(struct roster *roster, struct source *source, const char *labels)
{
    if (strcmp(source->labels, labels) == 0)
        return;
    memory_replace_text(&source->labels, labels);
    touch_source(roster, source);
}

static void free_source(struct roster *roster, struct source *source)
{
    withdraw_unlisted(roster, source);
    free((char *)source->name);
    free((char *)source->labels);
    free(source);
}

void roster_drop_source(struct roster *roster, struct source *source)
{
    map_remove(&roster->sources, source->name, strlen(source->name));
    free_source(roster, source);
}

void roster_configure(struct roster *roster, struct group *group,
                      const struct node_settings *settings)
{
    group->settings.cordoned = settings->cordoned;
    memory_replace_text(&group->settings.cordon_reason, settings->cordon_reason);
    memory_replace_text(&group->settings.labels, settings->labels);
    roster_touch(roster, group);
}

static void free_records(struct group *group, bool all)
{
    for (struct record *record = LIST_FIRST(&group->records), *next; record; record = next) {
        next = LIST_NEXT(record, of_group);
        bool needed =
            record->served || record->stored || record->forgotten || !LIST_EMPTY(&record->offers);
        if (needed && !all)
            continue;
        LIST_REMOVE(record, of_group);
        served_release(record->served);
        served_release(record->stored);
        free((char *)record->instance);
        free(record);
    }
}

static void free_group(struct group *group)
{
    free_records(group, true);
    free((char *)group->settings.cordon_reason);
    free((char *)group->settings.labels);
    free((char *)group->name);
    free(group);
}

void roster_sweep(struct roster *roster)
{
    struct arena *arena = memory_arena();
    struct group **empty = NULL;
    size_t count = 0;
    size_t cursor = 0;
    for (struct group *group; (group = map_next(&roster->groups, &cursor));) {
        free_records(group, false);
        if (LIST_EMPTY(&group->records) && !group->settings.cordoned && !*group->settings.labels)
            ARENA_APPEND(arena, empty, count, group);
    }
    for (size_t i = 0; i < count; i++)
        free_group(map_remove(&roster->groups, empty[i]->name, strlen(empty[i]->name)));
    if (count)
        forget_order(roster);
    arena_free(arena);
}

void roster_clear(struct roster *roster)
{
    size_t cursor = 0;
    for (struct source *source; (source = map_next(&roster->sources, &cursor));)
        free_source(roster, source);
    cursor = 0;
    for (struct group *group; (group = map_next(&roster->groups, &cursor));)
        free_group(group);
    forget_order(roster);
    map_clear(&roster->sources);
    map_clear(&roster->groups);
}
