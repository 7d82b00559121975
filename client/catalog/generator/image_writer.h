/* Builds the image of client/catalog/image.h, and prints it as C. */
#pragma once

#include "client/base/buffer.h"
#include "client/base/map.h"

struct image_writer {
    struct arena *arena;
    char *tables; /* never moves */
    size_t size;
    uint8_t *pointers;
    struct buffer text;
    struct map texts; /* to their offsets */
};

struct image_writer image_writer_new(struct arena *arena);

/* Zeroed room in the tables; NULL for none. Set its members one by one, so that the padding stays
 * zero and every build is the same. */
void *image_add(struct image_writer *image, size_t count, size_t size);
#define IMAGE_ADD(image, type, count) ((type *)image_add(image, count, sizeof(type)))

/* Each sets the pointer at `slot`, in the tables, which cannot be followed afterwards. The first
 * takes a place in the tables, and the second any string. Both accept NULL. */
void image_point(struct image_writer *image, const void *slot, const void *target);
void image_name(struct image_writer *image, const char *const *slot, const char *text);

struct buffer image_print(const struct image_writer *image);
