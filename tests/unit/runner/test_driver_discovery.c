/* Finding manifests, noticing that they changed, and naming the host. */
#include "tests/unit/unit.h"

#include <elf.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/file.h"
#include "daemon/host/discovery.h"
#include "daemon/runner/runner.h"

static struct arena *arena;
static char *root;
static const struct runner_params defaults;

static char *path_of(const char *name)
{
    return arena_printf(arena, "%s/%s", root, name);
}

static void write_bytes(const char *name, const void *data, size_t size)
{
    char *path = path_of(name);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/'))
        mkdir(arena_copy(arena, path, slash - path), 0700);
    assert_true(file_replace(arena, path, data, size, NULL));
}

static void write_text(const char *name, const char *text)
{
    write_bytes(name, text, strlen(text));
}

/* `more` is further members, each after a comma. */
static void write_manifest(const char *name, const char *library, const char *more)
{
    write_text(name, arena_printf(arena,
                                  "{\"file_format_version\": \"1.0.1\", \"ICD\": {"
                                  "\"library_path\": \"%s\", \"api_version\": \"1.3.0\"%s}}",
                                  library, more));
}

static char *found_names(const struct runner_params *params)
{
    struct discovery found = discover(arena, params->manifests, params->manifest_count);
    struct buffer names = {.arena = arena};
    for (size_t i = 0; i < found.count; i++)
        buffer_printf(&names, "%s%s", i ? " " : "", basename(found.manifests[i]->path));
    return buffer_text(&names);
}

static int make_host(void **state)
{
    (void)state;
    arena = arena_new();
    root = mkdtemp(arena_text(arena, "/tmp/gpucap-discovery-XXXXXX"));
    assert_non_null(root);
    clearenv();
    setenv("GPUCAP_SYSROOT", root, 1);
    setenv("HOME", path_of("home"), 1);
    setenv("XDG_DATA_DIRS", arena_printf(arena, "%s/local::%s/share", root, root), 1);
    write_manifest("share/vulkan/icd.d/radeon.json", "libradeon.so", "");
    write_manifest("share/vulkan/icd.d/lvp.json", "../../../lib/liblvp.so", "");
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static int remove_host(void **state)
{
    (void)state;
    int result = nftw(root, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    arena_free(arena);
    return result;
}

static void folders_are_searched_in_the_loader_s_order(void **state)
{
    (void)state;
    write_manifest("added.json", "a.so", "");
    write_manifest("home/.config/vulkan/icd.d/config.json", "b.so", "");
    write_manifest("etc/xdg/vulkan/icd.d/xdg.json", "c.so", "");
    write_manifest("etc/vulkan/icd.d/etc.json", "d.so", "");
    write_manifest("home/.local/share/vulkan/icd.d/data.json", "e.so", "");
    write_manifest("local/vulkan/icd.d/local.json", "f.so", "");
    write_manifest("local/vulkan/icd.d/local.json.dpkg-old", "g.so", "");
    setenv("VK_ADD_DRIVER_FILES", path_of("added.json"), 1);
    assert_string_equal(found_names(&defaults), "added.json config.json xdg.json etc.json "
                                                "data.json local.json lvp.json radeon.json");
}

static void the_flag_wins_over_the_variables_and_those_over_the_folders(void **state)
{
    (void)state;
    write_manifest("one.json", "a.so", "");
    write_manifest("more/two.json", "b.so", "");
    setenv("VK_ICD_FILENAMES", arena_printf(arena, "%s/one.json:%s/more", root, root), 1);
    assert_string_equal(found_names(&defaults), "one.json two.json");
    setenv("VK_DRIVER_FILES", path_of("more"), 1);
    assert_string_equal(found_names(&defaults), "two.json");
    const char *named[] = {path_of("one.json"), path_of("more/../one.json")};
    setenv("VK_LOADER_DRIVERS_DISABLE", "*", 1);
    assert_string_equal(
        found_names(&(struct runner_params){.manifests = named, .manifest_count = 2}), "one.json");
}

static void the_loader_s_filters_apply(void **state)
{
    (void)state;
    setenv("VK_LOADER_DRIVERS_DISABLE", "intel*,LVP*", 1);
    assert_string_equal(found_names(&defaults), "radeon.json");
    setenv("VK_LOADER_DRIVERS_SELECT", "*lvp*", 1);
    assert_string_equal(found_names(&defaults), "lvp.json");
}

static void other_architectures_are_passed_over(void **state)
{
    (void)state;
    Elf64_Ehdr header = {.e_ident = ELFMAG, .e_machine = EM_386};
    header.e_ident[EI_CLASS] = ELFCLASS32;
    write_bytes("lib32/liblvp.so", &header, sizeof header);
    write_manifest("share/vulkan/icd.d/lvp.i686.json", path_of("lib32/liblvp.so"), "");
    write_manifest("share/vulkan/icd.d/amd32.json", "amd.so", ", \"library_arch\": \"32\"");
    write_manifest("share/vulkan/icd.d/radeon_twin.json", "libradeon.so", "");
    assert_string_equal(found_names(&defaults), "lvp.json radeon.json");
}

static void too_many_named_drivers_are_refused(void **state)
{
    (void)state;
    for (int i = 0; i <= DRIVER_LIMIT; i++)
        write_manifest(arena_printf(arena, "many/%d.json", i), "a.so", "");
    const char *folder = path_of("many");
    gpucap_error error;
    assert_false(runner_check_manifests(
        &(struct runner_params){.manifests = &folder, .manifest_count = 1}, &error));
    assert_int_equal(error.code, GPUCAP_ERROR_LIMIT);
}

static void the_fingerprint_follows_manifests_libraries_and_device_nodes(void **state)
{
    (void)state;
    static const char *const watched[] = {
        "lib/liblvp.so",      "lib/liblvp.so",       "path/libradeon.so",
        "path/libradeon.so",  "path/libvulkan.so.1", "etc/vulkan/icd.d/new.json",
        "dev/dri/renderD128",
    };
    setenv("LD_LIBRARY_PATH", path_of("path"), 1);
    uint64_t before = runner_fingerprint(&defaults);
    write_text("lib/libunrelated.so", "1");
    assert_int_equal(runner_fingerprint(&defaults), before);
    for (size_t i = 0; i < COUNT_OF(watched); i++) {
        write_text(watched[i], "same size");
        uint64_t after = runner_fingerprint(&defaults);
        assert_int_not_equal(after, before);
        before = after;
    }
    unlink(path_of("share/vulkan/icd.d/lvp.json"));
    assert_int_not_equal(runner_fingerprint(&defaults), before);
}

static void clones_of_one_image_are_different_instances(void **state)
{
    (void)state;
    write_text("etc/machine-id", "0123456789abcdef\n");
    write_text("sys/class/dmi/id/product_uuid", "first\n");
    const char *first = host_instance(arena);
    assert_string_equal(host_instance(arena), first);
    write_text("sys/class/dmi/id/product_uuid", "second\n");
    const char *second = host_instance(arena);
    assert_string_not_equal(second, first);
    write_text("etc/machine-id", "fedcba9876543210\n");
    assert_string_not_equal(host_instance(arena), second);
}

#define ON_A_HOST(test) cmocka_unit_test_setup_teardown(test, make_host, remove_host)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_HOST(folders_are_searched_in_the_loader_s_order),
        ON_A_HOST(the_flag_wins_over_the_variables_and_those_over_the_folders),
        ON_A_HOST(the_loader_s_filters_apply),
        ON_A_HOST(other_architectures_are_passed_over),
        ON_A_HOST(too_many_named_drivers_are_refused),
        ON_A_HOST(the_fingerprint_follows_manifests_libraries_and_device_nodes),
        ON_A_HOST(clones_of_one_image_are_different_instances),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
