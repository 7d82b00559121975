/* Parsing the values in an expression: numbers with units, versions, names and text. */
#pragma once

#include "client/language/condition.h"
#include "client/language/lexer.h"

/* Reads a value of `field`'s type; for flags, several joined by "|". `name` is for messages. */
bool literal_parse(struct lexer *lexer, const char *name, const struct field *field,
                   struct literal *literal);

/* The literal for exactly `item`. */
struct literal literal_of_item(struct arena *arena, const struct catalog *catalog,
                               const struct term *term, uint64_t item);
struct literal literal_of_text(struct arena *arena, const char *text);

enum rounding {
    ROUND_DOWN,
    ROUND_UP,
    ROUND_AND_TELL, /* down, and then the whole number if that lost anything */
};

/* Appends `item` in the unit that `model` was written in, to two decimals. False,
 * and nothing appended, if it has none or the unit does not suit the number. */
bool literal_format_like(const struct literal *model, PbValueType type, uint64_t item,
                         enum rounding rounding, struct buffer *out);
