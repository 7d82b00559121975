/* Reads a command's arguments by its tables of options. Options are asked for by
 * name; one that the command does not have reads as not given. */
#pragma once

#include "cli/command.h"

/* The options that every command has. */
extern const struct option general_options[];

/* Fills in the call's options and operands, or ends the program with a message. */
void options_parse(struct call *call, char *const *arguments, size_t count);

bool option_given(const struct call *call, const char *name);
/* NULL if not given. */
const char *option_text(const struct call *call, const char *name);
/* A number, or a duration in milliseconds. */
int64_t option_number(const struct call *call, const char *name, int64_t fallback);
/* Whether a choice is `word`, given or by default. */
bool option_is(const struct call *call, const char *name, const char *word);
/* Every value, in order. */
char **option_list(const struct call *call, const char *name, size_t *count);
/* The same, where one value may also hold several, separated by commas. */
char **option_words(const struct call *call, const char *name, size_t *count);

/* Ends the program if both are given. */
void options_exclude(const struct call *call, const char *name, const char *other);

/* NULL past the last. */
const char *operand(const struct call *call, size_t index);
