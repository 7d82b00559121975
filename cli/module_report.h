/* How many modules of some shaders each device can run, for people and for scripts. */
#pragma once

#include "client/base/message.h"

/* With `explain`, a line for each obstacle and not only for the largest. */
void module_report_table(struct arena *arena, const PbCheckResponse *response, bool explain);
void module_report_tsv(struct arena *arena, const PbCheckResponse *response);
