#include "daemon/fleet/review.h"

#include "client/base/clock.h"
#include "daemon/fleet/label_lines.h"
#include "daemon/fleet/memory.h"

enum {
    /* The medians are taken anew once this share of the fleet has changed. */
    NORMS_CHANGE_DIVISOR = 10
};

struct pass {
    struct review *review;
    struct findings *findings;
    int64_t now, wall_now;
};

static int64_t fresh_at(const struct offer *offer)
{
    return offer->node->imported ? offer->source->heard_at : offer->probed_at;
}

static int64_t expiry(const struct pass *pass, const struct offer *offer)
{
    if (strcmp(offer->source->name, SOURCE_IMPORT) == 0)
        return NEVER;
    return fresh_at(offer) + pass->review->roster->stale_after_ms;
}

static bool is_live(const struct pass *pass, const struct offer *offer)
{
    return pass->now < expiry(pass, offer) && offer->node->state != PB_NODE_STATE_STALE;
}

/* Among live offers the choice rests on the path, not on who brought the latest
 * probe first; otherwise the labels and cordons of two hubs would take turns. */
static bool is_better(const struct pass *pass, const struct offer *offer, const struct offer *best)
{
    /* An old file must not stand in for the node itself, least of all a dead one. */
    if (offer->node->imported != best->node->imported)
        return best->node->imported;
    if (is_live(pass, offer) != is_live(pass, best))
        return is_live(pass, offer);
    if (!is_live(pass, offer) && offer->node->probed_at != best->node->probed_at)
        return fresh_at(offer) > fresh_at(best);
    if (offer->source->answering != best->source->answering)
        return offer->source->answering;
    if (offer->path.count != best->path.count)
        return offer->path.count < best->path.count;
    return strcmp(offer->source->name, best->source->name) < 0;
}

/* NULL if the record is not to be served. */
static const struct offer *choose(const struct pass *pass, const struct record *record)
{
    const struct offer *best = NULL;
    for (const struct offer *offer = LIST_FIRST(&record->offers); offer;
         offer = LIST_NEXT(offer, of_record)) {
        if (!best || is_better(pass, offer, best))
            best = offer;
    }
    if (!best || !record->forgotten || best->node->probed_at != record->forgotten_probe)
        return best;
    /* An import has no later probe, so it is back as soon as its source is. */
    return best->node->imported && is_live(pass, best) ? best : NULL;
}

static uint64_t judge_speed(const struct pass *pass, const struct served *served)
{
    if (served->overlay.stale || served->reported->state == PB_NODE_STATE_STALE)
        return 0;
    return norms_judge(pass->review->norms, served->reported, NULL);
}

/* `draft` is NULL to stop serving the record. */
static void serve(struct pass *pass, struct record *record, struct served *draft)
{
    struct review *review = pass->review;
    struct findings *findings = pass->findings;
    const struct served *before = record->served;
    if (draft && before ? served_equal(before, draft) : !draft && !before)
        return;
    record->changed_at = record->effective_at = pass->wall_now;
    record->served = NULL;
    if (draft) {
        draft->sequence = ++review->sequence;
        record->served = served_new(review->roster->pool, draft, review->norms);
        record->forgotten = false;
    } else {
        ARENA_APPEND(findings->arena, findings->removed, findings->removed_count, record);
    }
    /* It may have turned stale long ago, while the daemon was not running. */
    if (draft && before && draft->overlay.stale && !before->overlay.stale &&
        draft->reported == before->reported)
        record->effective_at -= pass->now - draft->fresh_at - review->roster->stale_after_ms;
    served_release(before);
    review->changes_since_norms++;
    findings->changed = true;
}

static void serve_offer(struct pass *pass, const struct offer *offer, bool conflicting)
{
    const struct node_settings *settings = &offer->record->group->settings;
    struct served draft = {
        .reported = offer->node,
        .overlay.stale = pass->now >= expiry(pass, offer),
        .overlay.conflicting = conflicting,
        .overlay.cordoned = settings->cordoned,
        .overlay.cordon_reason = settings->cordon_reason,
        .overlay.labels =
            label_lines_merge(pass->findings->arena, offer->source->labels, settings->labels),
        .source = offer->source->name,
        .source_labels = offer->source->labels,
        .path = offer->path,
        .fresh_at = fresh_at(offer),
    };
    /* An import is fresher with every answer of its source, which is seldom worth telling. */
    const struct served *before = offer->record->served;
    if (offer->node->imported && before && !draft.overlay.stale &&
        draft.fresh_at - before->fresh_at < pass->review->roster->stale_after_ms / 2)
        draft.fresh_at = before->fresh_at;
    draft.slow = judge_speed(pass, &draft);
    serve(pass, offer->record, &draft);
}

static int64_t next_expiry(const struct pass *pass, const struct record *record, int64_t earliest)
{
    for (const struct offer *offer = LIST_FIRST(&record->offers); offer;
         offer = LIST_NEXT(offer, of_record)) {
        int64_t time = expiry(pass, offer);
        if (time > pass->now && time < earliest)
            earliest = time;
    }
    return earliest;
}

static void review_group(struct pass *pass, struct group *group)
{
    size_t claims = 0;
    struct record *first = LIST_FIRST(&group->records);
    for (const struct record *record = first; record; record = LIST_NEXT(record, of_group))
        claims += choose(pass, record) != NULL;
    group->review_at = NEVER;
    for (struct record *record = first; record; record = LIST_NEXT(record, of_group)) {
        const struct offer *offer = choose(pass, record);
        if (offer)
            serve_offer(pass, offer, claims > 1);
        else
            serve(pass, record, NULL);
        group->review_at = next_expiry(pass, record, group->review_at);
    }
}

/* Reviews what is due, and returns every record. */
static struct record **review_groups(struct pass *pass, size_t *count)
{
    struct roster *roster = pass->review->roster;
    struct record **records = NULL;
    roster->review_at = NEVER;
    struct group *const *groups = roster_groups(roster);
    for (size_t i = 0; i < roster->groups.count; i++) {
        struct group *group = groups[i];
        if (group->review_at <= pass->now)
            review_group(pass, group);
        if (group->review_at < roster->review_at)
            roster->review_at = group->review_at;
        for (struct record *record = LIST_FIRST(&group->records); record;
             record = LIST_NEXT(record, of_group))
            ARENA_APPEND(pass->findings->arena, records, *count, record);
    }
    return records;
}

static void renew_norms(struct pass *pass, struct record *const *records, size_t count)
{
    const gpucap_node **live = ARENA_ARRAY(pass->findings->arena, const gpucap_node *, count);
    size_t live_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (records[i]->served && records[i]->served->node->state != PB_NODE_STATE_STALE)
            live[live_count++] = records[i]->served->reported;
    }
    norms_free(pass->review->norms);
    pass->review->norms = norms_new(live, live_count);
    for (size_t i = 0; i < count; i++) {
        const struct served *served = records[i]->served;
        if (served && judge_speed(pass, served) != served->slow)
            review_group(pass, records[i]->group);
    }
    pass->review->changes_since_norms = 0;
}

void review_run(struct review *review, struct findings *findings)
{
    struct pass pass = {review, findings, clock_steady(), clock_now()};
    size_t count = 0;
    struct record **records = review_groups(&pass, &count);
    if (!review->norms || review->changes_since_norms > count / NORMS_CHANGE_DIVISOR)
        renew_norms(&pass, records, count);
    findings->served = ARENA_ARRAY(findings->arena, const struct served *, count);
    for (size_t i = 0; i < count; i++) {
        if (records[i]->served)
            findings->served[findings->served_count++] = records[i]->served;
        if (records[i]->served != records[i]->stored)
            ARENA_APPEND(findings->arena, findings->unsaved, findings->unsaved_count, records[i]);
    }
}

void review_clear(struct review *review)
{
    norms_free(review->norms);
    review->norms = NULL;
}
