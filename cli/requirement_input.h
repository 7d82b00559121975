/* A requirement as the command line gives it: an expression, --file, --profile and --spirv.
 * Shaders become part of the expression, so no daemon needs to read them. */
#pragma once

#include <gpucap/common.h>

#include "cli/command.h"
#include "client/base/message.h"

extern const struct option requirement_options[];

/* `expression` is the command's operand, or NULL. Returns NULL if nothing is given. */
PbRequirement *requirement_input(struct call *call, const char *expression);

/* Reports a failed match or compilation, with the place in the expression. */
_Noreturn void requirement_fail(const struct call *call, const char *expression,
                                const gpucap_error *error);
