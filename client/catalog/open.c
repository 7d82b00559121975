/* Choosing between the built-in catalog and a file. It stands apart because the
 * program that writes the built-in catalog links all the other files. */
#include "client/catalog/catalog.h"

const struct catalog *catalog_open(const char *registry_path, gpucap_error *error)
{
    return registry_path ? catalog_read(registry_path, error) : catalog_builtin();
}
