/* The events of one change to one node, while they are worked out and stored. */
#pragma once

#include "db/event_rows.h"

struct event_batch {
    struct arena *arena;
    struct sql *sql;
    const char *node;
    int64_t time;
    PbEvent **events;
    size_t count;
};

/* NULL stands for "". The strings must outlive the batch. */
struct event_fields {
    PbEventKind kind;
    const char *device, *workload;
    const char *before, *after;
    int64_t set_change_id;
    const PbEvent *cause;
};

/* Stores an event, with the formatted summary, in the open transaction. */
__attribute__((format(printf, 3, 4))) PbEvent *
event_batch_add(struct event_batch *batch, struct event_fields entry, const char *format, ...);

/* The event as a line of the log. */
char *event_line(struct arena *arena, const PbEvent *event);
bool event_is_warning(const PbEvent *event);
