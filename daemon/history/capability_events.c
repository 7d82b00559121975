#include "daemon/history/capability_events.h"

#include <string.h>

#include "client/report/diff.h"

enum {
    CHANGES_KEPT = 200,
    NAMES_IN_A_SUMMARY = 3
};

static const struct step_kind {
    PbEventKind event;
    PbDifferenceKind difference;
    const char *verb;
} step_kinds[] = {
    {PB_EVENT_KIND_CAPABILITY_GAINED, PB_DIFFERENCE_KIND_GAINED, "gained"},
    {PB_EVENT_KIND_CAPABILITY_LOST, PB_DIFFERENCE_KIND_LOST, "lost"},
    {PB_EVENT_KIND_CAPABILITY_ALTERED, PB_DIFFERENCE_KIND_ALTERED, "altered"},
};

static void add_change(struct arena *arena, PbEvent *event, const PbDifference *difference)
{
    if (event->change_count++ >= CHANGES_KEPT)
        return;
    PbCapabilityChange *change = PB_NEW(arena, PbCapabilityChange);
    change->name = difference->name;
    change->before = difference->before;
    change->after = difference->after;
    PB_APPEND(arena, event, changes, change);
}

static char *summarize(struct arena *arena, const struct step_kind *kind, const PbEvent *event)
{
    struct buffer text = {.arena = arena};
    buffer_add_text(&text, kind->verb);
    for (size_t i = 0; i < event->n_changes && i < NAMES_IN_A_SUMMARY; i++) {
        const PbCapabilityChange *change = event->changes[i];
        buffer_printf(&text, "%s %s", i ? "," : "", change->name);
        if (kind->difference == PB_DIFFERENCE_KIND_ALTERED)
            buffer_printf(&text, " (%.40s to %.40s)", change->before, change->after);
    }
    if (event->change_count > NAMES_IN_A_SUMMARY)
        buffer_printf(&text, " and %u more", event->change_count - NAMES_IN_A_SUMMARY);
    return text.data;
}

/* What got worse comes first, so that it is named and never cut off. */
static PbEvent *gather(struct arena *arena, const struct step_kind *kind, const PbDeviceDiff *diff)
{
    PbEvent *event = PB_NEW(arena, PbEvent);
    for (int worse = 1; worse >= 0; worse--) {
        for (size_t i = 0; i < diff->n_differences; i++) {
            const PbDifference *difference = diff->differences[i];
            if (difference->kind == kind->difference &&
                (difference->effect == PB_EFFECT_WORSE) == worse)
                add_change(arena, event, difference);
        }
    }
    event->summary = summarize(arena, kind, event);
    return event;
}

void capability_events(struct event_batch *batch, const char *device,
                       const struct capability_set *before, const struct capability_set *after)
{
    if (memcmp(before->hash, after->hash, HASH_SIZE) == 0)
        return;
    const PbDeviceDiff *diff = NULL;
    for (size_t i = 0; i < COUNT_OF(step_kinds); i++) {
        struct set_change step = {
            .before_hash = {HASH_SIZE, (uint8_t *)before->hash},
            .after_hash = {HASH_SIZE, (uint8_t *)after->hash},
            .kind = step_kinds[i].event,
        };
        PbEvent *changes = NULL;
        int64_t id = event_rows_find_set_change(batch->sql, batch->arena, &step, &changes);
        if (!changes) {
            diff = diff ? diff : diff_sets(batch->arena, before, after);
            changes = gather(batch->arena, &step_kinds[i], diff);
            id = event_rows_add_set_change(batch->sql, batch->arena, &step, changes);
        }
        if (!changes->change_count)
            continue;
        struct event_fields entry = {.kind = step.kind, .device = device, .set_change_id = id};
        PbEvent *event = event_batch_add(batch, entry, "%s", changes->summary);
        event->changes = changes->changes;
        event->n_changes = changes->n_changes;
    }
}
