/* The built-in catalog, and choosing between it and a file. It stands apart because the
 * program that writes the built-in catalog links all the other files. */
#include <pthread.h>

#include "client/catalog/catalog.h"
#include "client/catalog/image.h"

static void make_pointers(void)
{
    for (size_t word = 0; word < catalog_image_words; word++) {
        if (!(catalog_image_pointers[word / 8] >> word % 8 & 1))
            continue;
        uintptr_t stored = catalog_image[word];
        const char *base = stored & IMAGE_IN_TEXT ? catalog_image_text : (char *)catalog_image;
        const char *pointer = base + stored / 2;
        memcpy(&catalog_image[word], (const void *)&pointer, sizeof pointer);
    }
}

const struct catalog *catalog_builtin(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_pointers);
    return (const void *)catalog_image;
}

const struct catalog *catalog_open(const char *registry_path, gpucap_error *error)
{
    return registry_path ? catalog_read(registry_path, error) : catalog_builtin();
}
