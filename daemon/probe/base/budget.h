/* Whether what a driver says of a device's free memory can be believed. */
#pragma once

#include "daemon/probe/base/driver.h"

bool budget_is_known(const VkPhysicalDeviceProperties *properties);
