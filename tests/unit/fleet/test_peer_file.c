/* The forms of a peers file. Nothing here connects to an address. */
#include "client/base/array.h"
#include "client/base/file.h"
#include "daemon/peers/peer_file.h"
#include "tests/unit/fleet/bed.h"

/* The peers as "URL LABELS" lines, or the error. */
static const char *read_peers(struct bed *bed, const char *text)
{
    assert_true(file_replace(bed->arena, bed->path, text, strlen(text), NULL));
    struct peer_list list = {.arena = bed->arena};
    gpucap_error error;
    if (!peer_file_read(bed->path, &list, &error)) {
        assert_contains(error.message, bed->path);
        return arena_text(bed->arena, error.message);
    }
    struct buffer out = {.arena = bed->arena};
    for (size_t i = 0; i < list.count; i++)
        buffer_printf(&out, "%s %s\n", list.entries[i].url, list.entries[i].labels);
    return buffer_text(&out);
}

static void every_form_of_one_list_reads_the_same(void **shared)
{
    static const char *const forms[] = {
        "[::1]:7411\nhttps://gpu2:8443 rack=a row=1\n",
        "\xef\xbb\xbf# GPUs\r\n\r\n  https://gpu2:8443/\trow=1  rack=a # new\r\n[::1]",
        "https://gpu2:8443 rack=a\n[::1]\nhttp://[::1]:7411\nhttps://gpu2:8443 row=1",
        "[{\"targets\": [\"[::1]:7411\"]}, {\"targets\": [\"gpu2:8443\"],"
        " \"labels\": {\"row\": \"1\", \"rack\": \"a\", \"__scheme__\": \"https\"}}]",
        "// GPUs\n[\n {\"targets\": [\"[::1]\",], \"labels\": null},\n"
        " {\"targets\": [\"https://gpu2:8443\"], \"labels\": {\"row\": 1, \"rack\": \"a\"}},\n]",
        "# GPUs\n---\n- targets: ['[::1]:7411']\n  labels:\n- labels: {rack: a, row: 1}\n"
        "  targets:\n    - https://gpu2:8443\n",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        assert_string_equal(read_peers(*shared, forms[i]),
                            "http://[::1]:7411 \nhttps://gpu2:8443 rack=a\nrow=1\n\n");
}

static void an_empty_list_is_no_error(void **shared)
{
    static const char *const forms[] = {"", "# none yet\n", "[]", "[{\"targets\": []}]"};
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        assert_string_equal(read_peers(*shared, forms[i]), "");
}

static void a_mistake_is_reported_with_its_place(void **shared)
{
    static const struct {
        const char *text, *message;
    } mistakes[] = {
        {"gpu1\n\ngpu2 gpu3\n", "line 3: write one address a line"},
        {"gpu1\nftp://gpu2\n", "line 2"},
        {"gpu1 bad!key=1\n", "cannot be a label's key"},
        {"[{\"targets\": [\"gpu1\"]},\n {\"targets\": [", "line 2"},
        {"[", "line 1"},
        {"{\"targets\": [\"gpu1\"]}", "is a list"},
        {"[{\"target\": [\"gpu1\"]}]", "group 1: it has no \"targets\""},
        {"[{\"targets\": \"gpu1\"}]", "must be a list"},
        {"[{\"targets\": [\"gpu1\", 2]}]", "group 1: target 2"},
        {"[{\"targets\": [], \"lables\": {}}]", "'lables'"},
        {"- targets: [gpu1]\n- targets: [gpu2\n", "line 3"},
        {"- targets: [gpu1]\n  labels: {site: Z\xfcrich}\n", "line 2"},
        {"- &loop [*loop]\n", "nests deeper"},
    };
    for (size_t i = 0; i < COUNT_OF(mistakes); i++)
        assert_contains(read_peers(*shared, mistakes[i].text), mistakes[i].message);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BED_TEST(every_form_of_one_list_reads_the_same),
        BED_TEST(an_empty_list_is_no_error),
        BED_TEST(a_mistake_is_reported_with_its_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
