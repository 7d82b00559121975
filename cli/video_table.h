/* The video profiles of a device, as `gpucap show` prints them. */
#pragma once

#include "client/snapshot/node.h"

/* Prints nothing for a device without video. `tables` is the message of the view's set. */
void video_table_print(struct arena *arena, const struct view *view, const PbCapabilitySet *tables);
