/* A compiled expression: a tree of tests on terms, and its plain evaluation for
 * one device. Logic has three values, and `not` leaves unknown unknown. */
#pragma once

#include "client/facts/term.h"

enum relation {
    IS_TRUE,
    AT_LEAST,
    ABOVE,
    AT_MOST,
    BELOW,
    EQUALS, /* any of the literals */
    DIFFERS,
    HAS,      /* every bit, or every element */
    MAY_HAVE, /* as HAS, but a bit in doubt counts; only profiles ask this */
    DIVIDES,
    CONTAINS,
};

/* A value as written. A version such as 1.3 spans all its patches. */
struct literal {
    uint64_t low, high;
    const char *text;        /* the value of text and bytes */
    const char *spelling;    /* for messages */
    const struct unit *unit; /* as written, or NULL */
    bool rate;               /* the unit ended in "/s" */
};

struct test {
    const struct term *term;
    enum relation relation;
    const struct literal *literals;
    size_t literal_count;
    /* A value that would pass but is no power of two is invalid, and so unknown. */
    bool power_of_two;
};

enum condition_form {
    CONDITION_TEST,
    CONDITION_ALL,
    CONDITION_ANY,
    CONDITION_NOT,
    CONDITION_UNJUDGED
};

struct condition {
    enum condition_form form;
    bool per_device; /* some term in it is */
    struct test test;
    const struct condition **parts;
    size_t part_count;
    const char *unjudged; /* what gpucap cannot judge */
};

struct condition *condition_test(struct arena *arena, const struct test *test);
struct condition *condition_group(struct arena *arena, enum condition_form form);
/* A part of the group's own form is merged into it. */
void condition_add(struct arena *arena, struct condition *group, const struct condition *part);
struct condition *condition_unjudged(struct arena *arena, const char *what);

/* The test that `literal` or a better value passes, by the term's direction.
 * NULL where every value would. */
struct condition *condition_or_better(struct arena *arena, const struct term *term,
                                      const struct literal *literal);

/* Letter case and dashes mean nothing. */
bool same_hexadecimal(const char *left, const char *right);

gpucap_verdict test_judge(const struct test *test, const struct value *value);
gpucap_verdict condition_judge(const struct condition *condition, const struct view *view,
                               struct arena *scratch);

/* Appends what follows the term: ">= 48KiB". */
void test_format_wanted(const struct test *test, struct buffer *out);
/* As an expression. */
char *condition_text(struct arena *arena, const struct condition *condition);
