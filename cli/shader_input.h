/* Shaders as the command line gives them. A failure ends the program. */
#pragma once

#include "cli/command.h"
#include "client/base/message.h"

/* What the files and folders need, with the constants of --constant. */
PbShaderNeeds *shader_input_paths(struct call *call, const char *const *paths, size_t count);

/* The same for --spirv. NULL if it is not given. */
PbShaderNeeds *shader_input(struct call *call);
