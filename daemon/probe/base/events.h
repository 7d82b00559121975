/* Sends the events of probe.proto to the program that runs the probe. */
#pragma once

#include "client/base/message.h"

enum {
    EVENTS_DESCRIPTOR = 3
};

PbProbeEvent *event_new(struct arena *arena, PbProbeEventKind kind);

/* Exits if nobody is listening any more. */
void event_send(const PbProbeEvent *event);

/* Sends the last event and ends the process. Nothing is torn down: the kernel
 * does that faster than a driver, and cannot crash or hang on the way. */
_Noreturn void event_send_last(const PbProbeEvent *event);

/* The same for a probe that cannot go on. */
__attribute__((format(printf, 2, 3))) _Noreturn void event_give_up(PbProbeOutcome outcome,
                                                                   const char *format, ...);
