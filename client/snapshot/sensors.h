/* A device's sensors in memory and in stored readings: a mask of those that are known,
 * and then the value of each of them. NULL stands for none. */
#pragma once

#include "client/base/message.h"

enum sensor {
#define SENSOR(id, name, unit, steps) SENSOR_##id,
#include "client/snapshot/sensors.def"
#undef SENSOR
    SENSOR_COUNT
};

enum {
    SENSOR_WORD_LIMIT = 1 + SENSOR_COUNT
};

/* Adds a sensor to a device's message. */
void sensor_add(struct arena *arena, PbDevice *device, enum sensor sensor, double value);

/* Returns the number of words written, at least 1. Leaves out unknown names and values
 * that make no sense, and stops a counter at the most that a word holds. */
size_t sensors_pack(const PbDevice *device, int32_t words[SENSOR_WORD_LIMIT]);
void sensors_unpack(struct arena *arena, const int32_t *words, PbDevice *device);
/* The number of words, which a newer release may have made larger than the limit. */
size_t sensors_size(const int32_t *words);

/* False if it is unknown. */
bool sensor_read(const int32_t *words, enum sensor sensor, double *value);

/* Whether the PCIe link is known to have fewer lanes than it could. */
bool sensors_link_narrowed(const int32_t *words);
/* That, or any uncorrectable error. */
bool sensors_show_trouble(const int32_t *words);
