/* Writes devices as Vulkan Profiles JSON. */
#pragma once

#include "client/base/json_writer.h"
#include "client/snapshot/node.h"

/* A capabilities block and a profile for each device, as its first driver shows it. */
void profile_write_devices(struct json_writer *writer, const gpucap_node *const *nodes,
                           size_t count);

/* One profile, called `name`, that every one of `views` meets. */
bool profile_write_baseline(struct json_writer *writer, const struct view *const *views,
                            size_t count, const char *name, gpucap_error *error);
