#include "daemon/probe/base/events.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/base/file.h"

PbProbeEvent *event_new(struct arena *arena, PbProbeEventKind kind)
{
    PbProbeEvent *event = PB_NEW(arena, PbProbeEvent);
    event->kind = kind;
    return event;
}

void event_send(const PbProbeEvent *event)
{
    struct arena *arena = arena_new();
    if (!arena)
        abort();
    ProtobufCBinaryData packed = message_pack(arena, event);
    uint32_t size = (uint32_t)packed.len;
    if (!file_write_all(EVENTS_DESCRIPTOR, &size, sizeof size) ||
        !file_write_all(EVENTS_DESCRIPTOR, packed.data, packed.len))
        _exit(EXIT_FAILURE);
    arena_free(arena);
}

void event_send_last(const PbProbeEvent *event)
{
    fflush(NULL);
    event_send(event);
    _exit(EXIT_SUCCESS);
}

void event_give_up(PbProbeOutcome outcome, const char *format, ...)
{
    char detail[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);

    PbProbeEvent event;
    protobuf_c_message_init(&PbProbeEvent_DESCRIPTOR, &event);
    event.kind = PB_PROBE_EVENT_KIND_FINISHED;
    event.outcome = outcome;
    event.detail = detail;
    event_send_last(&event);
}
