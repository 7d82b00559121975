/* Runs one of the site's checks: without privileges, under a deadline, and with no descriptor of
 * the daemon's. */
#pragma once

#include <sys/types.h>

#include "client/base/message.h"

/* Whom a daemon that is root becomes. */
struct check_account {
    const char *name;
    uid_t user;
    gid_t group;
    gid_t *groups;
    size_t group_count;
};

struct check_command {
    char *program;
    char **environment;
    const struct check_account *account; /* NULL to stay the daemon's user */
    /* Files without which the program would not be confined; it must be able to read them. */
    const char *needed[2];
    int64_t timeout_ms;
    int cancel_descriptor; /* becomes readable when the daemon stops */
};

/* False if there is no such user, or if it is root. */
bool check_account_find(struct arena *arena, const char *name, struct check_account *account,
                        gpucap_error *error);

/* Fills in the status, detail and duration. It is inconclusive if the program could not be started
 * or was cancelled. Ends every process of the program's group. */
void check_process_run(struct arena *arena, const struct check_command *command,
                       PbKernelResult *result);
