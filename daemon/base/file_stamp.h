/* Notices that a file, or any file of a folder, has changed, without reading it. */
#pragma once

#include <stdint.h>

/* Differs after an edit, a replacement or a removal. Never 0. */
uint64_t file_stamp(const char *path);
