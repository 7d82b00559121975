/* Writes the pieces of a Vulkan Profiles document. */
#pragma once

#include "client/base/json_writer.h"
#include "client/catalog/catalog.h"

/* Opens the document; its "capabilities" and "profiles" follow. */
void block_open_document(struct json_writer *writer);

/* A set as a capabilities block. `identity` is NULL unless the set is one device's. */
void block_write(struct json_writer *writer, const struct catalog *catalog,
                 const PbCapabilitySet *set, uint32_t api_version, const PbIdentity *identity);

/* Whether the PbCapabilitySet lists the device extension; fits catalog_provided(). */
bool block_lists_extension(const void *set, const char *name);

struct profile_heading {
    const char *name, *label, *description, *block;
    uint32_t api_version;
};

/* One entry of "profiles". */
void block_write_profile(struct json_writer *writer, const struct profile_heading *heading);
