#include "daemon/history/readings.h"

#include "client/snapshot/sensors.h"
#include "client/snapshot/view_times.h"

/* The age of a time that is not set. */
#define NO_AGE INT64_C(-1)

/* How many of each kind of number the views so far have taken. */
struct position {
    size_t budget, measurement, duration, age;
    int64_t ages_taken; /* of the run at `age` */
};

/* Wraps around, as a peer may send any time. A time just after the probe must not read as none. */
static int64_t age_of(const PbReadings *readings, int64_t time)
{
    int64_t age = (int64_t)((uint64_t)readings->probed_at - (uint64_t)time);
    if (age == NO_AGE)
        age = 0;
    return time ? age : NO_AGE;
}

static void take_times(struct arena *arena, PbDriverView *view, PbReadings *readings)
{
    for (size_t i = 0; i < view_time_count(view); i++) {
        int64_t age = age_of(readings, *view_time(view, i));
        *view_time(view, i) = 0;
        if (!readings->n_ages_ms || readings->ages_ms[readings->n_ages_ms - 1] != age) {
            PB_APPEND(arena, readings, ages_ms, 0);
            PB_APPEND(arena, readings, ages_ms, age);
        }
        readings->ages_ms[readings->n_ages_ms - 2]++;
    }
}

static void restore_times(PbDriverView *view, const PbReadings *readings, struct position *next)
{
    for (size_t i = 0; i < view_time_count(view); i++) {
        bool known = next->age + 1 < readings->n_ages_ms;
        int64_t age = known ? readings->ages_ms[next->age + 1] : NO_AGE;
        *view_time(view, i) =
            age == NO_AGE ? 0 : (int64_t)((uint64_t)readings->probed_at - (uint64_t)age);
        if (known && ++next->ages_taken >= readings->ages_ms[next->age]) {
            next->age += 2;
            next->ages_taken = 0;
        }
    }
}

static void take_view(struct arena *arena, PbDriverView *view, PbReadings *readings)
{
    for (size_t i = 0; i < view->n_heap_budgets; i++)
        PB_APPEND(arena, readings, heap_budgets, view->heap_budgets[i]);
    view->heap_budgets = ARENA_ARRAY(arena, uint64_t, view->n_heap_budgets);
    for (size_t i = 0; i < view->n_measurements; i++) {
        PB_APPEND(arena, readings, measurements, view->measurements[i]->value);
        view->measurements[i]->value = 0;
        view->measurements[i]->slow = false;
    }
    for (size_t i = 0; i < view->n_kernels; i++) {
        PB_APPEND(arena, readings, durations_us, view->kernels[i]->duration_us);
        view->kernels[i]->duration_us = 0;
    }
    take_times(arena, view, readings);
}

/* Even which sensors are known is a reading, since a card that sleeps has no temperature. */
static void take_sensors(struct arena *arena, PbNode *node, PbReadings *readings)
{
    for (size_t d = 0; d < node->n_devices; d++) {
        int32_t words[SENSOR_WORD_LIMIT];
        size_t count = sensors_pack(node->devices[d], words);
        for (size_t i = 0; i < count; i++)
            PB_APPEND(arena, readings, sensors, words[i]);
        node->devices[d]->n_sensors = 0;
    }
    if (readings->n_sensors == node->n_devices)
        readings->n_sensors = 0;
}

PbReadings *readings_take(struct arena *arena, PbNode *node)
{
    PbReadings *readings = PB_NEW(arena, PbReadings);
    readings->probed_at = node->probed_at;
    readings->probe_duration_ms = node->probe_duration_ms;
    node->probed_at = 0;
    node->probe_duration_ms = 0;
    for (size_t d = 0; d < node->n_devices; d++) {
        for (size_t v = 0; v < node->devices[d]->n_views; v++)
            take_view(arena, node->devices[d]->views[v], readings);
    }
    take_sensors(arena, node, readings);
    if (readings->n_ages_ms == 2 && readings->ages_ms[1] == NO_AGE)
        readings->n_ages_ms = 0;
    return readings;
}

PbReadings *readings_rounded(struct arena *arena, const PbReadings *readings)
{
    PbReadings *rounded = PB_NEW(arena, PbReadings);
    rounded->probed_at = readings->probed_at;
    rounded->probe_duration_ms = readings->probe_duration_ms;
    rounded->heap_budgets = readings->heap_budgets;
    rounded->n_heap_budgets = readings->n_heap_budgets;
    rounded->ages_ms = readings->ages_ms;
    rounded->n_ages_ms = readings->n_ages_ms;
    rounded->sensors = readings->sensors;
    rounded->n_sensors = readings->n_sensors;
    for (size_t i = 0; i < readings->n_measurements; i++)
        PB_APPEND(arena, rounded, rounded_measurements, (float)readings->measurements[i]);
    return rounded;
}

static bool restore_view(PbDriverView *view, const PbReadings *readings, struct position *next)
{
    bool rounded = readings->n_rounded_measurements > 0;
    size_t measurements = rounded ? readings->n_rounded_measurements : readings->n_measurements;
    if (next->budget + view->n_heap_budgets > readings->n_heap_budgets ||
        next->measurement + view->n_measurements > measurements)
        return false;
    for (size_t i = 0; i < view->n_heap_budgets; i++)
        view->heap_budgets[i] = readings->heap_budgets[next->budget++];
    for (size_t i = 0; i < view->n_measurements; i++, next->measurement++)
        view->measurements[i]->value = rounded ? readings->rounded_measurements[next->measurement]
                                               : readings->measurements[next->measurement];
    for (size_t i = 0; i < view->n_kernels && next->duration < readings->n_durations_us; i++)
        view->kernels[i]->duration_us = readings->durations_us[next->duration++];
    restore_times(view, readings, next);
    return true;
}

bool readings_restore(PbNode *node, const PbReadings *readings)
{
    node->probed_at = readings->probed_at;
    node->probe_duration_ms = readings->probe_duration_ms;
    struct position next = {0};
    for (size_t d = 0; d < node->n_devices; d++) {
        for (size_t v = 0; v < node->devices[d]->n_views; v++) {
            if (!restore_view(node->devices[d]->views[v], readings, &next))
                return false;
        }
    }
    return true;
}

void readings_restore_sensors(struct arena *arena, PbNode *node, const PbReadings *readings)
{
    for (size_t d = 0, next = 0; d < node->n_devices && next < readings->n_sensors; d++) {
        const int32_t *words = &readings->sensors[next];
        next += sensors_size(words);
        if (next <= readings->n_sensors)
            sensors_unpack(arena, words, node->devices[d]);
    }
}
