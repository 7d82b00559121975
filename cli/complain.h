/* Errors and warnings, on standard error. An error ends the program with status 2. */
#pragma once

#include <gpucap/common.h>

#include "cli/command.h"

/* Another status for the errors from now on. */
void complain_exit_with(enum exit_status status);

__attribute__((format(printf, 1, 2))) void warn(const char *format, ...);
__attribute__((format(printf, 1, 2))) _Noreturn void fail(const char *format, ...);

/* For a mistake in the arguments: also points to the command's --help. */
__attribute__((format(printf, 2, 3))) _Noreturn void fail_usage(const struct call *call,
                                                                const char *format, ...);

/* Shows the place in `expression` where the error has a column. `file` is where
 * the expression came from, or NULL. */
_Noreturn void fail_in_expression(const struct call *call, const gpucap_error *error,
                                  const char *expression, const char *file);

/* An error line that more will follow. */
__attribute__((format(printf, 1, 2))) void complain(const char *format, ...);
