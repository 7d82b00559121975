/* What a command prints: lines and documents, on standard output or into --output. */
#pragma once

#include <stdio.h>

#include "cli/command.h"

/* --output FILE. */
extern const struct option output_options[];

/* Prints a line that may hold text from elsewhere, which cannot drive the terminal. */
__attribute__((format(printf, 2, 3))) void output_line(FILE *out, const char *format, ...);

/* Writes to --output, all or nothing, or else to standard output. */
void output_document(struct call *call, const void *data, size_t size);
void output_json(struct call *call, const void *message);
void output_protobuf(struct call *call, const void *message);

/* Ends the program with an error if anything could not be written. */
void output_finish(void);
