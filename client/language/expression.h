/* The grammar of expressions:
 *
 *     any   = all {"or" all}
 *     all   = unary {"and" unary}
 *     unary = "not" unary | "(" any ")" | "true" | "false" | call | test
 *     call  = "profile(" NAME ")" | "preset(" NAME ")" | "unknown(" TEXT ")"
 *     test  = term [relation value | ["not"] "in" "(" value {"," value} ")"] */
#pragma once

#include "client/facts/scope.h"
#include "client/language/condition.h"

/* NULL on error. */
const struct condition *expression_compile(const struct scope *scope, const char *text,
                                           gpucap_error *error);

/* What ranks devices: a condition to meet, or a number to have more or less of. */
struct preference {
    const struct condition *condition;
    const struct term *term;
    bool smaller;
};

/* A bare number ranks by its own direction; lowest(TERM) and highest(TERM) choose one. */
bool preference_compile(const struct scope *scope, const char *text, struct preference *preference,
                        gpucap_error *error);
