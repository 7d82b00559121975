#include "client/base/text.h"

#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REPLACEMENT "\xef\xbf\xbd"

uint32_t text_code_point(const char *text, size_t size)
{
    uint32_t point = (unsigned char)text[0] & (0x7fU >> size);
    for (size_t i = 1; i < size; i++)
        point = point << 6 | (text[i] & 0x3fU);
    return point;
}

size_t text_character_size(const char *text, size_t size)
{
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc2 || bytes[0] > 0xf4 || length > size)
        return 0;
    for (size_t i = 1; i < length; i++)
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
    uint32_t point = text_code_point(text, length);
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    bool surrogate = point >= 0xd800 && point <= 0xdfff;
    return point < smallest[length] || point > 0x10ffff || surrogate ? 0 : length;
}

/* The length of the printable character at `text`, or 0. */
static size_t printable_size(const char *text, size_t size)
{
    const unsigned char *bytes = (const unsigned char *)text;
    size_t length = text_character_size(text, size);
    bool control =
        bytes[0] < 0x20 || bytes[0] == 0x7f || (length == 2 && bytes[0] == 0xc2 && bytes[1] < 0xa0);
    return control ? 0 : length;
}

size_t text_layout_control_size(const char *text, size_t size)
{
    /* U+061C; U+200E and F; U+2028 to 202E; U+2066 to 2069. */
    const unsigned char *bytes = (const unsigned char *)text;
    if (size >= 2 && bytes[0] == 0xd8 && bytes[1] == 0x9c)
        return 2;
    if (size < 3 || bytes[0] != 0xe2)
        return 0;
    unsigned rest = bytes[1] << 8 | bytes[2];
    bool control = rest == 0x808e || rest == 0x808f || (rest >= 0x80a8 && rest <= 0x80ae) ||
                   (rest >= 0x81a6 && rest <= 0x81a9);
    return control ? 3 : 0;
}

void text_clean_into(char *out, size_t out_size, const char *text, size_t size)
{
    size = strnlen(text, size);
    size_t written = 0;
    for (size_t at = 0; at < size;) {
        size_t control = text_layout_control_size(text + at, size - at);
        size_t length = control ? 0 : printable_size(text + at, size - at);
        size_t needed = length ? length : strlen(REPLACEMENT);
        if (written + needed >= out_size)
            break;
        memcpy(out + written, length ? text + at : REPLACEMENT, needed);
        written += needed;
        at += length + control ? length + control : 1;
    }
    out[written] = '\0';
}

char *text_clean(struct arena *arena, const char *text, size_t size)
{
    size = strnlen(text, size);
    size_t room = size * strlen(REPLACEMENT) + 1;
    char *clean = arena_array(arena, room, 1);
    text_clean_into(clean, room, text, size);
    return clean;
}

bool text_is_clean(const char *text)
{
    for (size_t size = strlen(text); size;) {
        size_t length = printable_size(text, size);
        if (!length)
            return false;
        text += length;
        size -= length;
    }
    return true;
}

unsigned text_count_lines(const char *text, size_t size)
{
    unsigned lines = 0;
    for (size_t i = 0; i < size && text[i]; i++)
        lines += text[i] == '\n';
    return lines;
}

bool text_equals(const char *left, const char *right)
{
    return left && right ? strcmp(left, right) == 0 : left == right;
}

bool text_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends_with(const char *text, const char *suffix)
{
    size_t length = strlen(text);
    size_t suffix_length = strlen(suffix);
    return length >= suffix_length && strcmp(text + length - suffix_length, suffix) == 0;
}

char *text_trim(char *text)
{
    static const char space[] = " \t\r\n";
    text += strspn(text, space);
    size_t length = strlen(text);
    while (length && strchr(space, text[length - 1]))
        text[--length] = '\0';
    return text;
}

void text_hex(char *out, const uint8_t *data, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < size; i++) {
        *out++ = digits[data[i] >> 4];
        *out++ = digits[data[i] & 15];
    }
    *out = '\0';
}

bool text_unhex(const char *text, uint8_t *data, size_t size)
{
    size_t digits = 0;
    for (; *text; text++) {
        if (*text == '-')
            continue;
        if (!isxdigit((unsigned char)*text) || digits == size * 2)
            return false;
        int digit = *text <= '9' ? *text - '0' : (*text | 0x20) - 'a' + 10;
        data[digits / 2] = digits % 2 ? data[digits / 2] | digit : digit << 4;
        digits++;
    }
    return digits == size * 2;
}

void text_uuid(char out[UUID_TEXT_SIZE], const uint8_t uuid[UUID_SIZE])
{
    for (size_t i = 0; i < UUID_SIZE; i++) {
        if (i == 4 || i == 6 || i == 8 || i == 10)
            *out++ = '-';
        text_hex(out, &uuid[i], 1);
        out += 2;
    }
}

bool text_to_unsigned(const char *text, uint64_t *number)
{
    if (!isdigit((unsigned char)*text))
        return false;
    char *end;
    errno = 0;
    *number = strtoull(text, &end, text[0] == '0' && (text[1] | 0x20) == 'x' ? 16 : 10);
    return !errno && !*end;
}

/* glibc hands out one static object for the C locale, so this cannot fail or leak. */
static locale_t c_locale(void)
{
    return newlocale(LC_ALL_MASK, "C", NULL);
}

double text_to_double(const char *text, char **end)
{
    return strtod_l(text, end, c_locale());
}

void text_from_double(char out[NUMBER_TEXT_SIZE], double number, bool single)
{
    locale_t previous = uselocale(c_locale());
    int fewest = fabs(number) < 1e15 && number == floor(number) ? 17 : 1;
    for (int digits = fewest; digits <= 17; digits++) {
        if (snprintf(out, NUMBER_TEXT_SIZE, "%.*g", digits, number) >= NUMBER_TEXT_SIZE)
            break;
        double read = strtod(out, NULL);
        if (single ? (float)read == (float)number : read == number)
            break;
    }
    uselocale(previous);
}

enum {
    LONGEST_NAME = 127
};

static size_t edit_distance(const char *left, const char *right)
{
    size_t length = strnlen(right, LONGEST_NAME);
    size_t row[LONGEST_NAME + 1];
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; left[i] && i < LONGEST_NAME; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + ((left[i] | 0x20) != (right[j - 1] | 0x20));
            size_t moved = (row[j] < row[j - 1] ? row[j] : row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = replaced < moved ? replaced : moved;
        }
    }
    return row[length];
}

void nearest_offer(struct nearest *nearest, const char *candidate)
{
    size_t length = strlen(nearest->wanted);
    /* In quarters of an edit: leaving off part of a name is the smaller slip. */
    size_t other = strlen(candidate);
    size_t limit = nearest->best ? nearest->distance : 4 * (length / 3 + 1) + 1;
    size_t distance = other > length ? other - length : length - other;
    if (length < 4 || !strcasestr(candidate, nearest->wanted))
        distance = 4 * distance < limit ? 4 * edit_distance(nearest->wanted, candidate) : limit;
    if (distance < limit) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}

int text_order(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}
