/* Parsing the name of a value: a fact, an extension, or a call of a table. */
#pragma once

#include "client/facts/term.h"
#include "client/language/lexer.h"

/* `name` is the word that was just taken. NULL on error. */
struct term *term_parse(struct lexer *lexer, const struct token *name);
/* The same, taking the word itself. */
struct term *term_parse_next(struct lexer *lexer);

/* `text` must be one term and nothing more. */
struct term *term_compile(const struct scope *scope, const char *text, gpucap_error *error);
