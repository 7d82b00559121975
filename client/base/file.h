/* Reading and writing whole files. Errors name the path. */
#pragma once

#include <gpucap/common.h>

#include "client/base/arena.h"

/* Returns the bytes, followed by a zero, or NULL. More than `limit` is refused. */
char *file_read(struct arena *arena, const char *path, size_t limit, size_t *size,
                gpucap_error *error);

/* Turns text as people save it into UTF-8 with LF line ends: a byte-order mark
 * goes, UTF-16 and UTF-32 are converted. Returns NULL if the bytes are not text. */
char *file_decode_text(struct arena *arena, const char *data, size_t size, gpucap_error *error);

/* file_read(), then file_decode_text(). */
char *file_read_text(struct arena *arena, const char *path, size_t limit, gpucap_error *error);

/* The paths of the files in `folder`, sorted, without dot-files and subfolders. */
bool file_list(struct arena *arena, const char *folder, char ***paths, size_t *count,
               gpucap_error *error);

/* Writes a dot-file beside `path` and renames it, so that readers see all or nothing. */
bool file_replace(struct arena *arena, const char *path, const void *data, size_t size,
                  gpucap_error *error);

/* Writes all of `data`. False, with errno set, on failure. */
bool file_write_all(int descriptor, const void *data, size_t size);
