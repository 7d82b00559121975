/* What two devices, or two entries of one table, can both be relied on for. */
#pragma once

#include "client/snapshot/member.h"

/* The value that promises less. It means nothing for one without a direction. */
uint64_t item_weaker(PbValueType type, PbComparison comparison, uint64_t first, uint64_t second);
