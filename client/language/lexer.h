/* Splits an expression into tokens, and reports errors at them. */
#pragma once

#include "client/facts/scope.h"

enum {
    EXPRESSION_LENGTH_LIMIT = 64 * 1024,
    EXPRESSION_DEPTH_LIMIT = 64
};

enum token_type {
    TOKEN_END,
    TOKEN_WORD,    /* a name, a keyword, or a number with its unit */
    TOKEN_STRING,  /* `text` is without the quotes */
    TOKEN_SIGN,    /* `&&`, `||` and `!` arrive as the words and, or and not */
    TOKEN_INVALID, /* `text` says why */
};

struct token {
    enum token_type type;
    const char *text;
    const char *start; /* in the expression */
};

struct lexer {
    const struct scope *scope;
    gpucap_error *error;
    const char *expression;
    const char *rest;
    struct token token; /* the next one to be taken */
    unsigned depth;
};

/* False if the expression is too long. */
bool lexer_start(struct lexer *lexer, const struct scope *scope, const char *expression,
                 gpucap_error *error);
struct token lexer_take(struct lexer *lexer);

/* Whether the next token is this sign or, in any letter case, this word. */
bool lexer_sees(const struct lexer *lexer, const char *text);
bool lexer_accept(struct lexer *lexer, const char *text);
bool lexer_expect(struct lexer *lexer, const char *text);

/* Each fills the error, with the token's column, and returns false. */
__attribute__((format(printf, 3, 4))) bool
lexer_fail(const struct lexer *lexer, const struct token *token, const char *format, ...);
/* "expected WHAT, but found ...", at the next token. */
bool lexer_unexpected(const struct lexer *lexer, const char *what);
/* "unknown WHAT 'name'", with `nearest` unless it is NULL. */
bool lexer_unknown(const struct lexer *lexer, const struct token *token, const char *what,
                   const char *nearest);
