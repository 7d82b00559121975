#include "client/base/clock.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/text.h"

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int64_t clock_now(void)
{
    return read_clock(CLOCK_REALTIME);
}

int64_t clock_steady(void)
{
    return read_clock(CLOCK_BOOTTIME);
}

void clock_format(char out[TIME_TEXT_SIZE], int64_t time)
{
    const int64_t end_of_9999 = 253402300799999;
    time = time < 0 ? 0 : time > end_of_9999 ? end_of_9999 : time;
    time_t seconds = time / 1000;
    struct tm parts;
    gmtime_r(&seconds, &parts);
    size_t length = strftime(out, TIME_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", &parts);
    if (time % 1000)
        length += snprintf(out + length, TIME_TEXT_SIZE - length, ".%03d", (int)(time % 1000));
    snprintf(out + length, TIME_TEXT_SIZE - length, "Z");
}

bool clock_parse_duration(const char *text, int64_t *duration, gpucap_error *error)
{
    static const struct {
        const char *name;
        double milliseconds;
    } units[] = {{"", 1e3},   {"ms", 1},    {"s", 1e3},   {"m", 6e4},
                 {"h", 36e5}, {"d", 864e5}, {"w", 6048e5}};
    const double century = 864e5 * 36525;
    char *unit;
    double number = text_to_double(text, &unit);
    bool plain = isdigit((unsigned char)*text) && unit == text + strspn(text, "0123456789.");
    unit += strspn(unit, " ");
    for (size_t i = 0; plain && i < COUNT_OF(units); i++) {
        if (strcasecmp(unit, units[i].name) == 0 && number * units[i].milliseconds <= century) {
            *duration = llround(number * units[i].milliseconds);
            return true;
        }
    }
    return error_invalid(error, "'%s' is not a duration; write seconds, or such as 15m, 12h or 7d",
                         text);
}

/* Reads "Z", "+01:00" or nothing. A query string turns "+" into a space. */
static bool read_offset(const char *text, int64_t *offset)
{
    *offset = 0;
    if (!*text || strcasecmp(text, "z") == 0)
        return true;
    struct tm parts = {0};
    const char *end = strchr("+- ", *text) ? strptime(text + 1, "%H:%M", &parts) : NULL;
    *offset = (parts.tm_hour * 60 + parts.tm_min) * (*text == '-' ? -60000LL : 60000LL);
    return end && !*end;
}

static bool read_calendar_time(const char *text, int64_t *time)
{
    struct tm parts = {0};
    const char *rest = strspn(text, "0123456789") == 4 ? strptime(text, "%Y-%m-%d", &parts) : NULL;
    if (rest && *rest)
        rest = strchr("Tt ", *rest) ? strptime(rest + 1, "%H:%M", &parts) : NULL;
    if (rest && *rest == ':')
        rest = strptime(rest, ":%S", &parts);
    if (!rest)
        return false;
    int milliseconds = 0;
    if (*rest == '.')
        for (int weight = 100; isdigit((unsigned char)*++rest); weight /= 10)
            milliseconds += (*rest - '0') * weight;
    int day = parts.tm_mday;
    int64_t offset;
    if (!read_offset(rest, &offset))
        return false;
    *time = timegm(&parts) * 1000 + milliseconds - offset;
    return parts.tm_mday == day; /* timegm() rolls 30 February over */
}

bool clock_parse_time(const char *text, int64_t now, int64_t *time, gpucap_error *error)
{
    int64_t age = 0;
    bool has_unit = *text && isalpha((unsigned char)text[strlen(text) - 1]);
    if (strcasecmp(text, "now") == 0 || (has_unit && clock_parse_duration(text, &age, NULL))) {
        *time = now - age;
        return true;
    }
    return read_calendar_time(text, time) ||
           error_invalid(error,
                         "'%s' is not a time; write 2026-03-01T12:00:00Z, 2026-03-01, or an age "
                         "such as 7d",
                         text);
}
