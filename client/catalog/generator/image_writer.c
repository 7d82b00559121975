#include "client/catalog/generator/image_writer.h"

#include <err.h>
#include <inttypes.h>

#include "client/catalog/image.h"

enum {
    /* Some thirty times what Vulkan 1.4 takes. */
    TABLES_SIZE_LIMIT = 16 << 20,
    ALIGNMENT = 8,
    VALUES_IN_A_LINE = 16
};

struct image_writer image_writer_new(struct arena *arena)
{
    return (struct image_writer){
        .arena = arena,
        .tables = ARENA_ARRAY(arena, char, TABLES_SIZE_LIMIT),
        .pointers = ARENA_ARRAY(arena, uint8_t, TABLES_SIZE_LIMIT / sizeof(uintptr_t) / 8),
        .text = {.arena = arena},
        .texts = {.arena = arena},
    };
}

void *image_add(struct image_writer *image, size_t count, size_t size)
{
    char *room = image->tables + image->size;
    image->size += (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (image->size > TABLES_SIZE_LIMIT)
        errx(1, "the catalog is larger than the limit of %d bytes", TABLES_SIZE_LIMIT);
    return count ? room : NULL;
}

static void store(struct image_writer *image, const void *slot, uintptr_t value)
{
    size_t offset = (const char *)slot - image->tables;
    size_t word = offset / sizeof value;
    memcpy(image->tables + offset, &value, sizeof value);
    image->pointers[word / 8] |= 1U << word % 8;
}

void image_point(struct image_writer *image, const void *slot, const void *target)
{
    if (target)
        store(image, slot, 2 * (uintptr_t)((const char *)target - image->tables));
}

void image_name(struct image_writer *image, const char *const *slot, const char *text)
{
    if (!text)
        return;
    size_t *offset = map_get_text(&image->texts, text);
    if (!offset) {
        offset = arena_copy(image->arena, &image->text.size, sizeof *offset);
        map_put_text(&image->texts, text, offset);
        buffer_add(&image->text, text, strlen(text) + 1);
    }
    store(image, (const void *)slot, 2 * *offset + IMAGE_IN_TEXT);
}

static void print_value(struct buffer *out, size_t index, uintptr_t value)
{
    buffer_printf(out, "%s%" PRIuPTR "u,", index % VALUES_IN_A_LINE ? "" : "\n", value);
}

static void print_bytes(struct buffer *out, const char *declaration, const void *bytes, size_t size)
{
    buffer_printf(out, "%s[] = {", declaration);
    for (size_t i = 0; i < size; i++)
        print_value(out, i, ((const uint8_t *)bytes)[i]);
    buffer_add_text(out, "};\n");
}

struct buffer image_print(const struct image_writer *image)
{
    size_t words = image->size / sizeof(uintptr_t);
    struct buffer out = {.arena = image->arena};
    buffer_printf(&out,
                  "/* Generated from vk.xml and the supplement. */\n"
                  "#include \"client/catalog/image.h\"\n"
                  "const size_t catalog_image_words = %zu;\n"
                  "_Alignas(%d) uintptr_t catalog_image[] = {",
                  words, ALIGNMENT);
    for (size_t i = 0; i < words; i++) {
        uintptr_t word;
        memcpy(&word, image->tables + i * sizeof word, sizeof word);
        print_value(&out, i, word);
    }
    buffer_add_text(&out, "};\n");
    print_bytes(&out, "const uint8_t catalog_image_pointers", image->pointers, (words + 7) / 8);
    print_bytes(&out, "const char catalog_image_text", image->text.data, image->text.size);
    return out;
}
