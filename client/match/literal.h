/* Parsing the values in an expression: numbers with units, versions, names and text. */
#pragma once

#include "client/match/condition.h"
#include "client/match/lexer.h"

/* Reads a value of `field`'s type; for flags, several joined by "|". `name` is for messages. */
bool literal_parse(struct lexer *lexer, const char *name, const struct field *field,
                   struct literal *literal);

/* The literal for exactly `item`. */
struct literal literal_of_item(struct arena *arena, const struct catalog *catalog,
                               const struct term *term, uint64_t item);
struct literal literal_of_text(struct arena *arena, const char *text);
