/* --help, from the commands' tables. The man page and the shell completion are
 * made from this output, so its layout is part of the build. */
#pragma once

#include <stdio.h>

#include "cli/command.h"

void help_print_overview(FILE *out, const struct command *const *commands, size_t count);
void help_print_command(struct arena *arena, const struct command *command);
