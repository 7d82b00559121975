#include "client/base/json_reader.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"

static void release(void *object)
{
    json_object_put(object);
}

void json_give(struct arena *arena, json_object *object)
{
    arena_defer(arena, release, object);
}

/* Skips white space and comments. */
static const char *skip_blank(const char *text)
{
    for (;;) {
        text += strspn(text, " \t\n");
        if (text_starts_with(text, "//")) {
            text += strcspn(text, "\n");
        } else if (text_starts_with(text, "/*")) {
            const char *end = strstr(text + 2, "*/");
            text = end ? end + 2 : text + strlen(text);
        } else {
            return text;
        }
    }
}

/* The first line that opens a document. A log line such as "[warn] ..." does not. */
static const char *find_start(const char *text)
{
    for (text = skip_blank(text); *text; text = skip_blank(text + strcspn(text, "\n"))) {
        if (*text == '{')
            return text;
        if (*text == '[' && strchr("{[]\"", text[1 + strspn(text + 1, " \t\n")]))
            return text;
        if (*text == '[' && text[1 + strspn(text + 1, " \t\n")] == '/')
            return text;
    }
    return NULL;
}

static const char *skip_utf8(const char *text)
{
    for (size_t size; *text && (size = text_character_size(text, strnlen(text, 4)));)
        text += size;
    return text;
}

static unsigned line_of(const char *text, const char *position)
{
    unsigned line = 1;
    for (; text < position && *text; text++)
        line += *text == '\n';
    return line;
}

/* json-c clamps an integer that does not fit 64 bits. This finds the first such. */
static const char *find_huge_integer(const char *text, const char *end)
{
    while (text < end && *text) {
        if (*text == '"') {
            for (text++; text < end && *text != '"'; text++)
                text += *text == '\\';
            text++;
        } else if (*text == '/') {
            const char *next = skip_blank(text);
            text = next > text ? next : text + 1;
        } else if (*text == '-' || (*text >= '0' && *text <= '9')) {
            size_t length = strspn(text, "0123456789+-.eE");
            errno = 0;
            if (length >= 20 && length == 1 + strspn(text + 1, "0123456789"))
                (void)(*text == '-' ? (uint64_t)strtoll(text, NULL, 10) : strtoull(text, NULL, 10));
            if (errno == ERANGE)
                return text;
            text += length;
        } else {
            text++;
        }
    }
    return NULL;
}

static json_object *parse_text(struct arena *arena, const char *text, const char *start,
                               gpucap_error *error)
{
    json_tokener *tokener = json_tokener_new_ex(JSON_DEPTH_LIMIT);
    if (!tokener)
        arena_exhaust(arena);
    json_object *root = json_tokener_parse_ex(tokener, start, (int)strlen(start) + 1);
    enum json_tokener_error status = json_tokener_get_error(tokener);
    const char *end = start + strnlen(start, json_tokener_get_parse_end(tokener));
    json_tokener_free(tokener);
    json_give(arena, root);

    const char *huge = root ? find_huge_integer(start, end) : NULL;
    if (status == json_tokener_error_depth)
        error_set(error, GPUCAP_ERROR_LIMIT, "line %u: nested deeper than the limit of %d",
                  line_of(text, end), JSON_DEPTH_LIMIT);
    else if (!root && *skip_utf8(start))
        error_invalid(error, "line %u: the text is not UTF-8; save it as UTF-8",
                      line_of(text, skip_utf8(start)));
    else if (!root || status != json_tokener_success)
        error_invalid(error, "line %u: invalid JSON: %s", line_of(text, end),
                      *end ? json_tokener_error_desc(status) : "the text ends too soon");
    else if (*skip_blank(end))
        error_invalid(error, "line %u: more text follows the JSON document",
                      line_of(text, skip_blank(end)));
    else if (huge)
        error_invalid(error, "line %u: the number does not fit 64 bits", line_of(text, huge));
    else
        return root;
    return NULL;
}

json_object *json_parse(struct arena *arena, const char *data, size_t size, gpucap_error *error)
{
    if (size > JSON_SIZE_LIMIT) {
        error_set(error, GPUCAP_ERROR_LIMIT, "the JSON is larger than the limit of %d MiB",
                  JSON_SIZE_LIMIT >> 20);
        return NULL;
    }
    const char *text = file_decode_text(arena, data, size, error);
    if (!text)
        return NULL;
    const char *start = find_start(text);
    if (!start) {
        error_invalid(error, "%s", *skip_blank(text) ? "no JSON document found" : "it is empty");
        return NULL;
    }
    return parse_text(arena, text, start, error);
}

json_object *json_member(json_object *object, const char *key, json_type type)
{
    json_object *member = json_object_object_get(object, key);
    return json_object_is_type(member, type) ? member : NULL;
}

const char *json_member_text(json_object *object, const char *key)
{
    return json_object_get_string(json_member(object, key, json_type_string));
}

size_t json_length(json_object *array)
{
    return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

enum {
    SCALAR_TEXT_SIZE = 64
};

/* A number, boolean or short string as trimmed text; otherwise "". */
static const char *scalar_text(json_object *value, char room[SCALAR_TEXT_SIZE])
{
    json_type type = json_object_get_type(value);
    if (type == json_type_null || type == json_type_object || type == json_type_array)
        return "";
    int length = snprintf(room, SCALAR_TEXT_SIZE, "%s", json_object_get_string(value));
    return length < SCALAR_TEXT_SIZE ? text_trim(room) : "";
}

bool json_to_double(json_object *value, double *number)
{
    char room[SCALAR_TEXT_SIZE];
    const char *text = scalar_text(value, room);
    char *end;
    *number = text_to_double(text, &end);
    return *text && !*end;
}

/* Reads such as 4096.0 or 1e6, as far as a double holds every integer. */
static bool to_whole(json_object *value, int64_t *number)
{
    double real;
    if (!json_to_double(value, &real) || real != floor(real) || fabs(real) > 0x1p53)
        return false;
    *number = (int64_t)real;
    return true;
}

bool json_to_unsigned(json_object *value, uint64_t *number)
{
    if (json_object_is_type(value, json_type_int)) {
        *number = json_object_get_uint64(value);
        return json_object_get_int64(value) >= 0;
    }
    char room[SCALAR_TEXT_SIZE];
    int64_t whole;
    if (text_to_unsigned(scalar_text(value, room), number))
        return true;
    if (!to_whole(value, &whole) || whole < 0)
        return false;
    *number = whole;
    return true;
}

bool json_to_signed(json_object *value, int64_t *number)
{
    char room[SCALAR_TEXT_SIZE];
    const char *text = scalar_text(value, room);
    char *end;
    errno = 0;
    *number = strtoll(text, &end, 10);
    return (*text && !*end && !errno) || to_whole(value, number);
}

bool json_to_bool(json_object *value, bool *truth)
{
    if (json_object_is_type(value, json_type_boolean)) {
        *truth = json_object_get_boolean(value);
        return true;
    }
    char room[SCALAR_TEXT_SIZE];
    const char *text = scalar_text(value, room);
    if (strncasecmp(text, "VK_", 3) == 0)
        text += 3;
    *truth = strcasecmp(text, "true") == 0 || strcmp(text, "1") == 0;
    return *truth || strcasecmp(text, "false") == 0 || strcmp(text, "0") == 0;
}
