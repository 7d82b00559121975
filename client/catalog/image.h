/* The built-in catalog as generator/write_catalog.c writes it: its tables as they lie in memory,
 * with an offset in place of each pointer. The dynamic linker would spend milliseconds of every
 * start on 25,000 real ones; these are made on first use, which a probe does while a driver loads.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* A pointer is stored as twice its target's offset in bytes, plus this if that is in the text. */
enum {
    IMAGE_IN_TEXT = 1
};

/* It starts with the struct catalog. */
extern uintptr_t catalog_image[];
extern const size_t catalog_image_words;
/* A bit for each word, set if that is a pointer and not NULL. */
extern const uint8_t catalog_image_pointers[];
extern const char catalog_image_text[];
