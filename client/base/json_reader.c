#include "client/base/json_reader.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/pasted.h"
#include "client/base/text.h"

enum {
    SHOWN_KEY_SIZE = 120
};

static void release(void *object)
{
    json_object_put(object);
}

void json_give(struct arena *arena, json_object *object)
{
    arena_defer(arena, release, object);
}

/* The first line that opens a document. A log line such as "[warn] ..." does not. */
static const char *find_start(const char *text)
{
    for (text = json_skip_blank(text); *text; text = json_skip_blank(text + strcspn(text, "\n")))
        if (*text == '{' || (*text == '[' && strchr("{[]\"", *json_skip_blank(text + 1))))
            return text;
    return NULL;
}

/* JSON that was copied from Markdown may bring its closing fence. */
static const char *skip_fence(const char *text)
{
    text = json_skip_blank(text);
    return json_skip_blank(text + strspn(text, "`"));
}

static const char *skip_utf8(const char *text)
{
    for (size_t size; *text && (size = text_character_size(text, strnlen(text, 4)));)
        text += size;
    return text;
}

static size_t count_keys(json_object *value)
{
    size_t count = 0;
    for (size_t i = 0; i < json_length(value); i++)
        count += count_keys(json_object_array_get_idx(value, i));
    if (!json_object_is_type(value, json_type_object))
        return count;
    json_object_object_foreach (value, key, member) {
        (void)key;
        count += 1 + count_keys(member);
    }
    return count;
}

/* Lines are counted from `text`, which has `skipped` of them before it. */
struct document {
    const char *text;
    unsigned skipped;
};

static unsigned line_in(const struct document *document, const char *position)
{
    return document->skipped + 1 + text_count_lines(document->text, position - document->text);
}

static json_object *parse_text(struct arena *arena, const struct document *document,
                               gpucap_error *error)
{
    const char *start = document->text;
    json_tokener *tokener = json_tokener_new_ex(JSON_DEPTH_LIMIT);
    if (!tokener)
        arena_exhaust(arena);
    errno = 0;
    json_object *root = json_tokener_parse_ex(tokener, start, (int)strlen(start) + 1);
    /* Before 0.17, json-c has no status for this, and may return part of the tree. */
    bool exhausted = errno == ENOMEM;
    enum json_tokener_error status = json_tokener_get_error(tokener);
    const char *end = start + strnlen(start, json_tokener_get_parse_end(tokener));
    json_tokener_free(tokener);
    json_give(arena, root);

    if (exhausted || (!root && status == json_tokener_success))
        error_memory(error);
    else if (status == json_tokener_error_depth)
        error_set(error, GPUCAP_ERROR_LIMIT, "line %u: nested deeper than the limit of %d",
                  line_in(document, end), JSON_DEPTH_LIMIT);
    else if (!root && *skip_utf8(start))
        error_invalid(error, "line %u: the text is not UTF-8; save it as UTF-8",
                      line_in(document, skip_utf8(start)));
    else if (!root && pasted_at(end).kind)
        error_invalid(error, "line %u: invalid JSON: %s, probably from pasting",
                      line_in(document, end), pasted_describe(arena, pasted_at(end)));
    else if (!root || status != json_tokener_success)
        error_invalid(error, "line %u: invalid JSON: %s", line_in(document, end),
                      *end ? json_tokener_error_desc(status) : "the text ends too soon");
    else if (*skip_fence(end))
        error_invalid(error, "line %u: more text follows the JSON document",
                      line_in(document, skip_fence(end)));
    else
        return root;
    return NULL;
}

static void warn_of_losses(struct arena *arena, const struct document *document, bool keys_lost,
                           struct warnings *warnings)
{
    const char *foreign = skip_utf8(document->text);
    if (*foreign)
        warnings_add(warnings,
                     "line %u: the text is not UTF-8, so some characters are unreadable; it may "
                     "be in a legacy code page: save it as UTF-8",
                     line_in(document, foreign));
    size_t size = 0;
    const char *key = keys_lost ? json_find_repeated_key(arena, document->text, &size) : NULL;
    if (key)
        warnings_add(warnings, "line %u: %.*s is given twice in one object, and the first is lost",
                     line_in(document, key), (int)MIN(size, SHOWN_KEY_SIZE), key);
    else if (keys_lost)
        warnings_add(warnings, "a key is given twice in one object, and the first is lost");
}

json_object *json_read(struct arena *arena, const char *data, size_t size,
                       struct json_params *params, gpucap_error *error)
{
    if (size > JSON_SIZE_LIMIT) {
        error_set(error, GPUCAP_ERROR_LIMIT, "the JSON is larger than the limit of %d MiB",
                  JSON_SIZE_LIMIT >> 20);
        return NULL;
    }
    char *text = file_decode_text(arena, data, size, error);
    if (!text)
        return NULL;
    char *start = (char *)find_start(text);
    if (!start) {
        error_invalid(error, "%s",
                      *json_skip_blank(text) ? "no JSON document found" : "it is empty");
        return NULL;
    }
    unsigned skipped = params->lines_before + text_count_lines(text, start - text);
    if (params->aside_key)
        params->piece_count = json_set_aside(arena, start, params->aside_key, &params->pieces);
    for (size_t i = 0; i < params->piece_count; i++)
        params->pieces[i].lines_before += skipped;
    struct json_scan scan = json_scan(start);
    size_t limit = growth_limit(size, params->allowance);
    if (scan.cost > limit) {
        growth_refuse(error, "JSON");
        return NULL;
    }
    params->allowance = MIN(params->allowance, limit - scan.cost);
    struct document document = {
        scan.has_huge_integer ? json_quote_huge_integers(arena, start) : start, skipped};
    json_object *root = parse_text(arena, &document, error);
    if (root && params->warnings)
        warn_of_losses(arena, &document, count_keys(root) != scan.key_count, params->warnings);
    return root;
}

json_object *json_parse(struct arena *arena, const char *data, size_t size, gpucap_error *error)
{
    return json_read(arena, data, size, &(struct json_params){.allowance = GROWTH_ALLOWANCE},
                     error);
}

json_object *json_parse_exactly(struct arena *arena, const char *data, size_t size,
                                size_t allowance, gpucap_error *error)
{
    struct warnings losses = {.arena = arena};
    json_object *root =
        json_read(arena, data, size,
                  &(struct json_params){.allowance = allowance, .warnings = &losses}, error);
    if (root && losses.count)
        error_invalid(error, "%s", losses.texts[0]);
    return losses.count ? NULL : root;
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
