/* What SPIR-V shaders need of a device, as an expression. Add files to a set of
 * shaders, then finish it. Everything lives in the arena. */
#pragma once

#include "client/catalog/catalog.h"

enum {
    SHADER_FILE_LIMIT = 1 << 30,
    SHADER_MODULE_SIZE_LIMIT = 64 << 20,
    SHADER_MODULE_LIMIT = 50000,
    SHADER_NEED_LIMIT = 500000,
    SHADER_FOLDER_DEPTH_LIMIT = 32,
    SHADER_CONSTANT_LIMIT = 1024
};

/* Whether the bytes are a program or hold a SPIR-V magic number, as no text does. */
bool shaders_may_be_in(const void *data, size_t size);

struct shaders;

/* `constants` are specialization constants, as ID=VALUE. NULL on error. */
struct shaders *shaders_new(struct arena *arena, const struct catalog *catalog,
                            const char *const *constants, size_t constant_count,
                            gpucap_error *error);

/* A module, or a program with modules embedded. To find none is an error. */
bool shaders_add_data(struct shaders *shaders, const char *name, const void *data, size_t size,
                      gpucap_error *error);
/* The same for a file, or for all the files in a folder and below it. */
bool shaders_add_path(struct shaders *shaders, const char *path, gpucap_error *error);

/* NULL on error, such as a constant that no module has. */
PbShaderNeeds *shaders_finish(struct shaders *shaders, gpucap_error *error);

/* All of the above. */
PbShaderNeeds *shaders_from_paths(struct arena *arena, const struct catalog *catalog,
                                  const char *const *paths, size_t path_count,
                                  const char *const *constants, size_t constant_count,
                                  gpucap_error *error);
PbShaderNeeds *shaders_from_message(struct arena *arena, const struct catalog *catalog,
                                    const PbShaders *message, gpucap_error *error);
