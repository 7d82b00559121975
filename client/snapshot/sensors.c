#include "client/snapshot/sensors.h"

#include <string.h>

static const struct {
    const char *name, *unit;
    int steps;
} rows[] = {
#define SENSOR(id, name, unit, steps) {name, unit, steps},
#include "client/snapshot/sensors.def"
#undef SENSOR
};

static const double absolute_zero = -273.15;

void sensor_add(struct arena *arena, PbDevice *device, enum sensor sensor, double value)
{
    PbSensor *message = PB_NEW(arena, PbSensor);
    message->name = (char *)rows[sensor].name;
    message->unit = (char *)rows[sensor].unit;
    message->value = value;
    PB_APPEND(arena, device, sensors, message);
}

static const PbSensor *find(const PbDevice *device, enum sensor sensor)
{
    for (size_t i = 0; i < device->n_sensors; i++)
        if (strcmp(device->sensors[i]->name, rows[sensor].name) == 0)
            return device->sensors[i];
    return NULL;
}

size_t sensors_pack(const PbDevice *device, int32_t words[SENSOR_WORD_LIMIT])
{
    size_t count = 1;
    words[0] = 0;
    for (enum sensor sensor = 0; sensor < SENSOR_COUNT; sensor++) {
        const PbSensor *given = find(device, sensor);
        bool counts = rows[sensor].steps == 1;
        if (!given || !(given->value >= (counts ? 0 : absolute_zero)))
            continue;
        double steps = given->value * rows[sensor].steps + (given->value < 0 ? -0.5 : 0.5);
        words[0] |= 1 << sensor;
        words[count++] = steps < INT32_MAX ? (int32_t)steps : INT32_MAX;
    }
    return count;
}

void sensors_unpack(struct arena *arena, const int32_t *words, PbDevice *device)
{
    double value;
    for (enum sensor sensor = 0; words && sensor < SENSOR_COUNT; sensor++)
        if (sensor_read(words, sensor, &value))
            sensor_add(arena, device, sensor, value);
}

size_t sensors_size(const int32_t *words)
{
    return 1 + (size_t)__builtin_popcount((uint32_t)words[0]);
}

bool sensor_read(const int32_t *words, enum sensor sensor, double *value)
{
    uint32_t mask = words ? (uint32_t)words[0] : 0;
    if (!(mask >> sensor & 1))
        return false;
    *value =
        (double)words[1 + __builtin_popcount(mask & ((1U << sensor) - 1))] / rows[sensor].steps;
    return true;
}

bool sensors_link_narrowed(const int32_t *words)
{
    double width, most;
    return sensor_read(words, SENSOR_PCIE_WIDTH, &width) &&
           sensor_read(words, SENSOR_PCIE_MAX_WIDTH, &most) && width < most;
}

bool sensors_show_trouble(const int32_t *words)
{
    double count;
    return sensors_link_narrowed(words) ||
           (sensor_read(words, SENSOR_PCIE_NONFATAL, &count) && count > 0) ||
           (sensor_read(words, SENSOR_PCIE_FATAL, &count) && count > 0) ||
           (sensor_read(words, SENSOR_ECC_UNCORRECTABLE, &count) && count > 0);
}
