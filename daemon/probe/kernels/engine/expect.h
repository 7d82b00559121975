/* Test data, and comparing a device's results with the CPU's. A mismatch fails
 * the run with `what` and the first wrong value. */
#pragma once

#include "daemon/probe/kernels/engine/run.h"

/* Every output holds this beforehand, so that work not done is a wrong answer. */
#define POISON 0xdeadbeefU

/* A word that looks random. No two indexes of one seed give the same, and the
 * pattern of ~seed is the complement of that of seed. */
uint32_t pattern_word(uint32_t seed, uint32_t index);
/* The same, brought into -bound to bound. */
int32_t pattern_signed(uint32_t seed, uint32_t index, uint32_t bound);
void pattern_fill(uint32_t *words, size_t count, uint32_t seed);
uint32_t *pattern_new(struct run *run, size_t count, uint32_t seed);
void poison_fill(uint32_t *words, size_t count);

bool expect_word(struct run *run, const char *what, size_t index, uint64_t found,
                 uint64_t expected);
bool expect_words(struct run *run, const char *what, const uint32_t *found,
                  const uint32_t *expected, size_t count);
bool expect_pattern(struct run *run, const char *what, const uint32_t *found, size_t count,
                    uint32_t seed);

/* Exact, but for the sign of zero. Kernels choose operands whose results need no
 * rounding, so that every legal rounding mode and order of operations agrees. */
bool expect_number(struct run *run, const char *what, size_t index, double found, double expected);
/* For a result that a device may round as it likes. */
bool expect_between(struct run *run, const char *what, size_t index, double found, double least,
                    double most);
