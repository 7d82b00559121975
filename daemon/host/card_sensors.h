/* Reads a card's PCIe link, error counts and temperature from sysfs. */
#pragma once

#include "client/base/message.h"

/* Adds to `device` those that sysfs has for its PCI address. */
void card_sensors_add(struct arena *arena, PbDevice *device);
