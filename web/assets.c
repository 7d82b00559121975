/* Looks assets up in the table that EmbedAssets.cmake writes. */
#include "web/assets.h"

#include <string.h>

#include "client/base/array.h"
#include "web/asset_table.h"

const struct web_asset *web_asset_find(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(asset_table); i++) {
        if (strcmp(asset_table[i].path, path) == 0)
            return &asset_table[i];
    }
    return NULL;
}
