/* What operators type from habit with other tools, and what gpucap calls it. */
#pragma once

#include "cli/command.h"

/* The command that `name` is accepted for, or else `name`. Only commands that read have aliases. */
const char *hints_command_alias(const char *name);

/* Advice on a command or option that does not exist, or NULL. `name` has no dashes. */
const char *hints_for_command(const char *name);
const char *hints_for_option(const struct call *call, const char *name);
