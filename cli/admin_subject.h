/* The NODE or NODE/DEVICE that an administrator's command names. The daemon looks it
 * up, since it also knows the cards that are gone. */
#pragma once

#include "cli/daemon.h"

struct admin_subject {
    const char *node;
    const char *device; /* NULL for the whole node */
};

/* From the first operand. */
struct admin_subject admin_subject_read(const struct call *call);

/* The subject's route, followed by `action`, such as "/cordon". */
struct buffer admin_subject_path(const struct call *call, struct admin_subject subject,
                                 const char *action);
