/* Times and durations, in milliseconds. A time counts from 1970, UTC. */
#pragma once

#include <gpucap/common.h>

int64_t clock_now(void);

/* For ages and deadlines: never jumps, and counts time spent suspended. */
int64_t clock_steady(void);

enum {
    TIME_TEXT_SIZE = 40
};
/* RFC 3339 in UTC, with milliseconds unless they are zero. */
void clock_format(char out[TIME_TEXT_SIZE], int64_t time);

/* Reads "30" (seconds), "0.5", "250ms", "90s", "15m", "12h", "7d" or "2w". */
bool clock_parse_duration(const char *text, int64_t *duration, gpucap_error *error);

/* Reads RFC 3339, a date, "now", or a duration with a unit, meaning that long
 * before `now`. A time without an offset is UTC. */
bool clock_parse_time(const char *text, int64_t now, int64_t *time, gpucap_error *error);
