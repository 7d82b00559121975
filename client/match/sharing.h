/* What devices need in order to share a handle type. */
#pragma once

#include "client/facts/scope.h"

struct sharing {
    const char *condition;  /* an expression that each device must meet */
    bool needs_equal_uuids; /* of device and driver both */
};

/* A short name is sought among memory handle types first, then semaphores', then fences'. */
bool sharing_rule(const struct scope *scope, const char *handle_type, struct sharing *sharing,
                  gpucap_error *error);
