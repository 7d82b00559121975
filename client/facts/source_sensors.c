/* Terms for what the host says of a card: its link, its error counts and its temperature. */
#include "client/facts/term.h"
#include "client/snapshot/member.h"
#include "client/snapshot/sensors.h"

static struct value read_sensor(const struct term *term, const struct view *view, enum sensor first)
{
    double value;
    if (!sensor_read(view->device->sensors, first + term->selector, &value))
        return value_unknown();
    return value_number(term->field.type == PB_VALUE_TYPE_FLOAT ? item_from_double(value)
                                                                : (uint64_t)value);
}

static struct value read_pcie(const struct term *term, const struct view *view,
                              struct arena *scratch)
{
    (void)scratch;
    const int32_t *sensors = view->device->sensors;
    double width;
    if (term->field.type != PB_VALUE_TYPE_BOOLEAN)
        return read_sensor(term, view, SENSOR_PCIE_WIDTH);
    if (!sensor_read(sensors, SENSOR_PCIE_WIDTH, &width) ||
        !sensor_read(sensors, SENSOR_PCIE_MAX_WIDTH, &width))
        return value_unknown();
    return value_number(sensors_link_narrowed(sensors));
}

static struct value read_ecc(const struct term *term, const struct view *view,
                             struct arena *scratch)
{
    (void)scratch;
    return read_sensor(term, view, SENSOR_ECC_CORRECTABLE);
}

static struct value read_temperature(const struct term *term, const struct view *view,
                                     struct arena *scratch)
{
    (void)scratch;
    return read_sensor(term, view, SENSOR_TEMPERATURE);
}

#define ERRORS_FIELD(name) FIELD_OF(name, UNSIGNED, SMALLER, )

/* The numbers of each are in the order of sensors.def. */
const struct source sensor_sources[] = {
    {.name = "pcie",
     .summary = "The lanes of the card's PCIe link, and its errors since the host started",
     .read = read_pcie,
     .fields = FIELDS(SIZE_FIELD("width"), SIZE_FIELD("maxWidth"),
                      ERRORS_FIELD("correctableErrors"), ERRORS_FIELD("nonfatalErrors"),
                      ERRORS_FIELD("fatalErrors"), FIELD_OF("narrowed", BOOLEAN, SMALLER, )),
     .per_device = true},
    {.name = "ecc",
     .summary = "Errors that the card's ECC has counted",
     .read = read_ecc,
     .fields = FIELDS(ERRORS_FIELD("correctableErrors"), ERRORS_FIELD("uncorrectableErrors")),
     .per_device = true},
    {.name = "temperature",
     .summary = "Degrees Celsius at the card's hottest sensor, at the last probe",
     .read = read_temperature,
     .fields = FIELDS(FIELD_OF("", FLOAT, SMALLER, ), FIELD_OF("critical", FLOAT, LARGER, )),
     .per_device = true},
    {0},
};
