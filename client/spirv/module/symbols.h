/* The names that an ELF program or library gives to its data, by which embedded modules go. */
#pragma once

#include "client/base/arena.h"

struct symbol {
    size_t offset; /* in the file */
    const char *name;
    size_t name_room; /* bytes that may be read at `name` */
};

struct symbols {
    struct symbol *items; /* by offset */
    size_t count;
};

/* Those that name a SPIR-V magic number. Empty for any other kind of file, or a damaged one. */
struct symbols symbols_read(struct arena *arena, const char *data, size_t size);

/* NULL if none is at that offset. */
const struct symbol *symbols_find(const struct symbols *symbols, size_t offset);
