/* Every name that an expression can use, with its type and direction. */
#pragma once

#include "client/snapshot/inventory.h"

/* A zeroed query gives everything. */
struct catalog_query {
    /* Keeps the names that hold it, or whose structure, provider or summary does,
     * in any letter case. */
    const char *search;
    PbNameKind kind; /* only names of this kind */
    size_t offset;
    size_t limit; /* names to return; 0 means all */
};

/* `inventory` may be NULL. Otherwise the facts and extensions that only its
 * devices describe are listed too, and the strings may belong to it. */
PbCatalogListing *catalog_listing(struct arena *arena, const struct catalog *catalog,
                                  const gpucap_inventory *inventory,
                                  const struct catalog_query *query);
