#include "daemon/history/event_batch.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "client/base/buffer.h"
#include "client/base/text.h"

enum {
    SUMMARY_SIZE = 512
};

static const PbEventKind warnings[] = {
    PB_EVENT_KIND_NODE_STALE,    PB_EVENT_KIND_NAME_CONFLICT,
    PB_EVENT_KIND_DEVICE_GONE,   PB_EVENT_KIND_DEVICE_MISSING,
    PB_EVENT_KIND_DRIVER_FAULT,  PB_EVENT_KIND_CAPABILITY_LOST,
    PB_EVENT_KIND_WORKLOAD_LOST, PB_EVENT_KIND_VALIDATION_OVERDUE,
    PB_EVENT_KIND_LINK_NARROWED, PB_EVENT_KIND_UNCORRECTABLE_ERROR,
    PB_EVENT_KIND_KERNEL_LOG,
};

static char *or_empty(const char *text)
{
    return (char *)(text ? text : "");
}

PbEvent *event_batch_add(struct event_batch *batch, struct event_fields entry, const char *format,
                         ...)
{
    char summary[SUMMARY_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(summary, sizeof summary, format, arguments);
    va_end(arguments);

    PbEvent *event = PB_NEW(batch->arena, PbEvent);
    event->occurred_at = batch->time;
    event->kind = entry.kind;
    event->node = or_empty(batch->node);
    event->device = or_empty(entry.device);
    event->workload = or_empty(entry.workload);
    event->before = or_empty(entry.before);
    event->after = or_empty(entry.after);
    event->summary = text_clean(batch->arena, summary, sizeof summary);
    if (entry.cause) {
        event->cause = PB_NEW(batch->arena, PbEventCause);
        event->cause->id = entry.cause->id;
    }
    event_rows_add(batch->sql, event, entry.set_change_id);
    ARENA_APPEND(batch->arena, batch->events, batch->count, event);
    return event;
}

char *event_line(struct arena *arena, const PbEvent *event)
{
    struct buffer line = {.arena = arena};
    buffer_add_text(&line, PB_WORD(PbEventKind, event->kind));
    if (*event->node)
        buffer_printf(&line, " %s%s%s", event->node, *event->device ? "/" : "", event->device);
    buffer_printf(&line, ": %s", event->summary);
    return line.data;
}

bool event_is_warning(const PbEvent *event)
{
    for (size_t i = 0; i < COUNT_OF(warnings); i++) {
        if (event->kind == warnings[i])
            return true;
    }
    bool turned = event->kind == PB_EVENT_KIND_VALIDATION_CHANGED ||
                  event->kind == PB_EVENT_KIND_NODE_STATE_CHANGED;
    return turned && (strcmp(event->after, "failed") == 0 || strcmp(event->after, "degraded") == 0);
}
