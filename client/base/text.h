/* Strings: making foreign text safe, hexadecimal, and finding the nearest name. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "client/base/arena.h"

/* The length of the valid UTF-8 character at `text`, or 0. */
size_t text_character_size(const char *text, size_t size);
/* The code point of the character of `size` bytes, from 2 to 4, at `text`. */
uint32_t text_code_point(const char *text, size_t size);

/* The length of the direction control or Unicode line separator at `text`, or 0. These
 * rearrange the text around them. */
size_t text_layout_control_size(const char *text, size_t size);

/* Copies at most `size` bytes, up to the first zero, as valid UTF-8: invalid
 * bytes, control characters and layout controls become U+FFFD. */
char *text_clean(struct arena *arena, const char *text, size_t size);
/* The same into `out`, cut at a character. */
void text_clean_into(char *out, size_t out_size, const char *text, size_t size);
/* Whether `text` is UTF-8 without control characters. Layout controls pass, since stored
 * names and capability sets may hold them; text_clean() keeps them from being shown. */
bool text_is_clean(const char *text);

/* Either may be NULL, which equals only NULL. */
bool text_equals(const char *left, const char *right);
bool text_starts_with(const char *text, const char *prefix);
bool text_ends_with(const char *text, const char *suffix);

/* The line ends in the first `size` bytes, or before the first zero. */
unsigned text_count_lines(const char *text, size_t size);

/* Cuts white space from both ends, in place. */
char *text_trim(char *text);

/* Writes 2 * size digits and a zero. */
void text_hex(char *out, const uint8_t *data, size_t size);
/* Reads exactly `size` bytes, ignoring dashes. */
bool text_unhex(const char *text, uint8_t *data, size_t size);

enum {
    UUID_SIZE = 16,
    UUID_TEXT_SIZE = 37
};
void text_uuid(char out[UUID_TEXT_SIZE], const uint8_t uuid[UUID_SIZE]);

/* Reads all of `text` as a decimal or 0x number. */
bool text_to_unsigned(const char *text, uint64_t *number);

/* Reads and writes numbers with a point, whatever the process's locale. */
double text_to_double(const char *text, char **end);
enum {
    NUMBER_TEXT_SIZE = 32
};
/* The fewest digits that read back as the same float (if `single`) or double. */
void text_from_double(char out[NUMBER_TEXT_SIZE], double number, bool single);

/* Finds what a misspelt name meant. Start with `{.wanted = name}`, offer every
 * candidate, and read `best`, which stays NULL if none is close. */
struct nearest {
    const char *wanted;
    const char *best;
    size_t distance;
};
void nearest_offer(struct nearest *nearest, const char *candidate);

/* For qsort() and bsearch() over an array of strings. */
int text_order(const void *left, const void *right);
