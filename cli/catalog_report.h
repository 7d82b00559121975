/* The names that an expression can use, for people. */
#pragma once

#include "client/base/message.h"

void catalog_report(struct arena *arena, const PbCatalogListing *listing);
