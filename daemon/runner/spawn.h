/* Starts gpucap-probe with nothing of this process that a driver should not have. */
#pragma once

#include <gpucap/common.h>
#include <sys/types.h>

#include "client/base/message.h"
#include "daemon/host/confinement.h"

struct spawned {
    pid_t process; /* leads a process group of its own */
    /* The reading ends of two pipes, which do not block. */
    int events;
    int output; /* standard output and error */
};

/* The gpucap-probe in this program's folder, or NULL. */
char *spawn_find_program(struct arena *arena, gpucap_error *error);

/* This process's variables without its secrets and its choice of drivers, and then `changes`. */
char **spawn_environment(struct arena *arena, const struct variables *changes);

/* The probe sees the driver of `manifest` and no other. */
bool spawn_probe(struct arena *arena, const char *manifest, const PbProbeRequest *request,
                 struct spawned *spawned, gpucap_error *error);
