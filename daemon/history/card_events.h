/* The events of what administrators do to single cards: cordons and clearances. */
#pragma once

#include "daemon/history/event_batch.h"

/* Takes the nodes' headers. `before` is NULL for a node that has just come. */
void card_events(struct event_batch *batch, const PbNode *before, const PbNode *after);
