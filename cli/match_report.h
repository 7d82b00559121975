/* The answer to a match, for people. */
#pragma once

#include <stdio.h>

#include "client/base/message.h"

void match_report_table(struct arena *arena, const PbMatchResponse *response);

/* What matched, what could not be judged, and what was left out and why. */
void match_report_summary(FILE *out, struct arena *arena, const PbMatchRequest *request,
                          const PbMatchResponse *response);
void match_report_left_out(FILE *out, struct arena *arena, const PbLeftOut *left_out);
/* Points to --explain, if that would help. */
void match_report_hint(FILE *out, const PbMatchRequest *request, const PbMatchResponse *response);

void match_report_explanation(struct arena *arena, const PbExplanation *explanation);

/* "maxImageDimension2D: wanted >= 16384, found 8192". */
const char *match_report_shortfall(struct arena *arena, const PbShortfall *shortfall);

/* Prints why the verdict on the nearest unknown device is unknown. Accepts NULL. */
void match_report_unknown(struct arena *arena, const PbExplanation *explanation);
