/* Everything that gpucapd runs behind its HTTP server, started and stopped in order. */
#pragma once

#include "daemon/fleet/workload_folder.h"
#include "daemon/http/backend.h"
#include "daemon/node/feature_file.h"

/* A part that the settings do not ask for is NULL. */
struct service {
    struct backend backend;
    struct runner *runner;
    struct feature_file *feature_file;
    struct workload_folder workloads;
};

/* `settings` must outlive the service. Starts threads, so block signals first. */
struct service *service_start(const struct settings *settings, gpucap_error *error);

/* Ends probing, and whatever else could keep a request waiting. */
void service_interrupt(struct service *service);
/* After service_interrupt(), once no request is running. Both accept NULL. */
void service_free(struct service *service);

/* Follows the files that the settings name. Call it about twice a second. */
void service_tend(struct service *service);

/* Reads the --import paths. On failure the earlier imports stay. */
bool service_import(struct service *service, gpucap_error *error);
