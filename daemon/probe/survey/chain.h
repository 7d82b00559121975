/* Every structure of one role that a device provides, laid out by the catalog,
 * linked for the driver to fill, and read back as messages. */
#pragma once

#include "daemon/probe/survey/gpu.h"

struct chain {
    struct chain_link {
        const struct catalog_structure *structure;
        char *bytes;
    } * links;
    size_t count;
};

/* Adds an empty structure to `chain` and returns its bytes, which are `bytes` unless
 * that is NULL. The caller links it. */
char *chain_extend(const struct gpu *gpu, struct chain *chain,
                   const struct catalog_structure *structure, char *bytes);

/* Empties the structures, and leaves them linked. */
void chain_clear(const struct chain *chain);

/* Links the empty structures behind `head`. */
struct chain chain_new(const struct gpu *gpu, enum structure_role role, void *head);

/* After the driver has given the length of each list: makes room for them, and
 * says whether there is any, so that the driver must be asked once more. */
bool chain_make_lists(const struct gpu *gpu, const struct chain *chain);

/* Appends the structures to a repeated field. */
void chain_read(const struct gpu *gpu, const struct chain *chain, PbStructure ***structures,
                size_t *count);

/* Reads the one structure `name` from `bytes`. It must have no list. */
PbStructure *chain_read_one(const struct gpu *gpu, const char *name, const void *bytes);
