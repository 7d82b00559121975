/* Writes the pieces of a Vulkan Profiles document. */
#pragma once

#include "client/base/json_writer.h"
#include "client/catalog/catalog.h"

/* Opens the document; its "capabilities" and "profiles" follow. */
void block_open_document(struct json_writer *writer);

/* A set as a capabilities block. `identity` gives the per_device members, and may be NULL. */
void block_write(struct json_writer *writer, const struct catalog *catalog,
                 const PbCapabilitySet *set, const PbIdentity *identity);

struct profile_heading {
    const char *name, *label, *description, *block;
    uint32_t api_version;
};

/* One entry of "profiles". */
void block_write_profile(struct json_writer *writer, const struct profile_heading *heading);
