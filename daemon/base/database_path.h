/* Where the database is when --db does not say. */
#pragma once

#include <gpucap/common.h>

#include "client/base/arena.h"

/* In systemd's state directory, or else in the user's, which is made if absent. NULL on error. */
const char *database_default_path(struct arena *arena, gpucap_error *error);
