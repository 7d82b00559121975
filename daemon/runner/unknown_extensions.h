/* Tells when a driver is newer than the catalog. */
#pragma once

#include "client/base/message.h"

/* A warning that names the extensions which a probe could not look into, or NULL. */
const char *unknown_extensions_warning(struct arena *arena, const PbSnapshot *snapshot);
