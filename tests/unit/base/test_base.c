#include "tests/unit/unit.h"

#include <math.h>
#include <stdio.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "client/base/file.h"
#include "client/base/json_reader.h"
#include "client/base/json_writer.h"
#include "client/base/map.h"
#include "client/base/text.h"

static int open_arena(void **state)
{
    *state = arena_new();
    return !*state;
}

static int close_arena(void **state)
{
    arena_free(*state);
    return 0;
}

static void count_release(void *count)
{
    ++*(int *)count;
}

static bool exhausts(struct arena *arena)
{
    if (ARENA_EXHAUSTED(arena))
        return true;
    arena_array(arena, SIZE_MAX / 4, 8);
    return false;
}

static void running_out_of_memory_returns_to_the_guard_and_releases(void **state)
{
    (void)state;
    struct arena *arena = arena_new();
    int released = 0;
    arena_defer(arena, count_release, &released);
    assert_true(exhausts(arena));
    arena_free(arena);
    assert_int_equal(released, 1);
}

static void a_buffer_keeps_its_content_as_it_grows(void **state)
{
    struct buffer buffer = {.arena = *state};
    for (int i = 0; i < 50000; i++)
        buffer_printf(&buffer, "%05d", i);
    assert_int_equal(strlen(buffer_text(&buffer)), 250000);
    assert_memory_equal(buffer.data + 15000, "0300003001", 10);
    assert_string_equal(buffer.data + 249995, "49999");
}

static void a_map_finds_what_remains_after_removals(void **state)
{
    (void)state;
    static int keys[5000];
    struct map map = {0};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        keys[i] = (int)i;
        assert_true(map_put(&map, &keys[i], sizeof(int), &keys[i]));
    }
    for (size_t i = 0; i < COUNT_OF(keys); i += 3)
        assert_ptr_equal(map_remove(&map, &keys[i], sizeof(int)), &keys[i]);
    for (int i = 0; i < (int)COUNT_OF(keys); i++)
        assert_ptr_equal(map_get(&map, &i, sizeof i), i % 3 ? &keys[i] : NULL);
    map_clear(&map);
}

static void foreign_text_comes_out_as_printable_utf8(void **state)
{
    assert_string_equal(text_clean(*state, "Ünï\xff\x1b[0m\xed\xa0\x80", 99),
                        "Ünï\ufffd\ufffd[0m\ufffd\ufffd\ufffd");
    assert_string_equal(text_clean(*state, "unterminated", 4), "unte");
    char cut[4];
    text_clean_into(cut, sizeof cut, "aaü", 9);
    assert_string_equal(cut, "aa");
}

static const char *parsed(struct arena *arena, const char *data, size_t size)
{
    static gpucap_error error;
    json_object *json = json_parse(arena, data, size, &error);
    return json ? json_object_to_json_string_ext(json, JSON_C_TO_STRING_PLAIN) : error.message;
}

#define PARSED(text) parsed(*state, text, sizeof(text) - 1)

static void json_reads_as_people_save_it(void **state)
{
    const char *clean = "{\"a\":[1]}";
    assert_string_equal(PARSED("\xef\xbb\xbf{\r\n\"a\": [1]\r\n}\r\n"), clean);
    assert_string_equal(PARSED("\xff\xfe{\0\"\0a\0\"\0:\0[\0001\0]\0}\0"), clean);
    assert_string_equal(PARSED("\0{\0\"\0a\0\"\0:\0[\0001\0]\0}"), clean);
    assert_string_equal(PARSED("// {x}\n{/* c */\"a\": [1,], // d\n} // e"), clean);
    assert_string_equal(PARSED("WARNING: {not this}\n[Loader] nor this\n{\"a\": [1]}"), clean);
}

static void bad_json_is_refused_with_its_line(void **state)
{
    assert_contains(PARSED("{\n\"a\" 1}"), "line 2: invalid JSON");
    assert_contains(PARSED("{\"a\": [1"), "ends too soon");
    assert_contains(PARSED("{}\n{}"), "line 2: more text follows");
    assert_contains(PARSED(" \n"), "empty");
    assert_contains(PARSED("{\"\x95\\\": 1}"), "line 1: the text is not UTF-8");
    char deep[200];
    memset(deep, '[', sizeof deep);
    assert_contains(parsed(*state, deep, sizeof deep), "limit of 64");
}

static void numbers_survive_json_exactly(void **state)
{
    struct buffer out = {.arena = *state};
    struct json_writer writer = {.out = &out};
    json_open(&writer, '[');
    json_put_text(&writer, "\"\\\n\xff");
    json_put_unsigned(&writer, UINT64_MAX);
    json_put_signed(&writer, INT64_MIN);
    json_put_real(&writer, 0.1F, true);
    json_put_real(&writer, -0.0, true);
    json_put_real(&writer, INFINITY, true);

    json_close(&writer, ']');
    assert_string_equal(out.data, "[\"\\\"\\\\\\u000a\\ufffd\",18446744073709551615,"
                                  "-9223372036854775808,0.1,-0.0,\"Infinity\"]\n");
    json_object *json = json_parse(*state, out.data, out.size, NULL);
    uint64_t large = 0;
    int64_t small = 0;
    const char huge[] = "{\"a\": 18446744073709551616}";
    json_object *unfit = json_object_object_get(json_parse(*state, huge, strlen(huge), NULL), "a");
    assert_string_equal(json_object_get_string(unfit), "18446744073709551616");
    assert_false(json_to_unsigned(unfit, &large));
    assert_true(json_to_unsigned(json_object_array_get_idx(json, 1), &large));
    assert_true(json_to_signed(json_object_array_get_idx(json, 2), &small));
    assert_true(large == UINT64_MAX && small == INT64_MIN);
    assert_false(json_to_unsigned(json_object_array_get_idx(json, 2), &large));
    assert_false(json_to_unsigned(json_object_array_get_idx(json, 3), &large));
}

static void times_are_rfc_3339_a_date_or_an_age(void **state)
{
    (void)state;
    const int64_t now = 1772366400000;
    static const char *const cases[][2] = {
        {"now", "2026-03-01T12:00:00Z"},
        {"7d", "2026-02-22T12:00:00Z"},
        {"2026-01-05", "2026-01-05T00:00:00Z"},
        {"2026-01-05T10:30:00.25+01:00", "2026-01-05T09:30:00.250Z"},
        {"2026-01-05 10:30-05:00", "2026-01-05T15:30:00Z"},
    };
    int64_t time;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[TIME_TEXT_SIZE];
        assert_true(clock_parse_time(cases[i][0], now, &time, NULL));
        clock_format(text, time);
        assert_string_equal(text, cases[i][1]);
    }
    static const char *const wrong[] = {"2026-02-30", "01/02/2026", "7", "-1d", "tuesday", ""};
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(clock_parse_time(wrong[i], now, &time, NULL));
}

static void an_endless_file_is_refused_at_the_limit(void **state)
{
    gpucap_error error;
    size_t size;
    assert_null(file_read(*state, "/dev/zero", 1 << 20, &size, &error));
    assert_int_equal(error.code, GPUCAP_ERROR_LIMIT);
    assert_contains(error.message, "limit of 1 MiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(running_out_of_memory_returns_to_the_guard_and_releases),
        cmocka_unit_test(a_buffer_keeps_its_content_as_it_grows),
        cmocka_unit_test(a_map_finds_what_remains_after_removals),
        cmocka_unit_test(foreign_text_comes_out_as_printable_utf8),
        cmocka_unit_test(json_reads_as_people_save_it),
        cmocka_unit_test(bad_json_is_refused_with_its_line),
        cmocka_unit_test(numbers_survive_json_exactly),
        cmocka_unit_test(times_are_rfc_3339_a_date_or_an_age),
        cmocka_unit_test(an_endless_file_is_refused_at_the_limit),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
