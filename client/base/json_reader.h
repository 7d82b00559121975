/* Parses JSON as people save it, and reads values that may be spelt as strings. */
#pragma once

#include <gpucap/common.h>
#include <json-c/json.h>

#include "client/base/growth.h"
#include "client/base/json_scan.h"
#include "client/base/warnings.h"

enum {
    JSON_SIZE_LIMIT = 64 << 20,
    JSON_DEPTH_LIMIT = 64
};

struct json_params {
    /* See growth.h. What the document uses of it is taken off, so that several can share one. */
    size_t allowance;
    /* Told of a key that is given twice, and of text that is not UTF-8. May be NULL. */
    struct warnings *warnings;
    unsigned lines_before; /* in the file of which the text is a piece */
    /* The root's array of this name may come back as `pieces`, for reading one at a time. */
    const char *aside_key;
    struct json_piece *pieces;
    size_t piece_count;
};

/* Parses an object or array, which the arena then owns. Accepts what
 * file_decode_text() does, comments, trailing commas, and lines of other text
 * before the document. An integer past 64 bits becomes a string. Errors give the line. */
json_object *json_read(struct arena *arena, const char *data, size_t size,
                       struct json_params *params, gpucap_error *error);
/* With GROWTH_ALLOWANCE, and without warnings. */
json_object *json_parse(struct arena *arena, const char *data, size_t size, gpucap_error *error);
/* Refuses what json_read() warns of. */
json_object *json_parse_exactly(struct arena *arena, const char *data, size_t size,
                                size_t allowance, gpucap_error *error);

/* Hands the object to `arena`, to be released with it. Accepts NULL. */
void json_give(struct arena *arena, json_object *object);

/* The member if `object` is an object and has it with that type; otherwise NULL. */
json_object *json_member(json_object *object, const char *key, json_type type);
/* NULL unless the member is a string. */
const char *json_member_text(json_object *object, const char *key);
/* 0 unless `array` is an array. */
size_t json_length(json_object *array);

/* Each accepts the value or a string that holds it, and fails if it does not fit exactly. */
bool json_to_unsigned(json_object *value, uint64_t *number);
bool json_to_signed(json_object *value, int64_t *number);
bool json_to_double(json_object *value, double *number);
bool json_to_bool(json_object *value, bool *truth);
