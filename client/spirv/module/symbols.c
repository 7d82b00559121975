#include "client/spirv/module/symbols.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>

#include "client/spirv/module/scan.h"

struct elf {
    const char *data;
    size_t size;
    Elf64_Ehdr header;
};

static bool lies_within(const struct elf *elf, uint64_t offset, uint64_t size)
{
    return offset <= elf->size && size <= elf->size - offset;
}

/* False unless the section's content is in the file. */
static bool read_section(const struct elf *elf, size_t index, Elf64_Shdr *section)
{
    if (index >= elf->header.e_shnum)
        return false;
    memcpy(section, elf->data + elf->header.e_shoff + index * sizeof *section, sizeof *section);
    return section->sh_type != SHT_NOBITS && lies_within(elf, section->sh_offset, section->sh_size);
}

static void read_table(struct arena *arena, const struct elf *elf, const Elf64_Shdr *table,
                       struct symbols *symbols)
{
    Elf64_Shdr names;
    if (!read_section(elf, table->sh_link, &names))
        return;
    for (size_t i = 0; i < table->sh_size / sizeof(Elf64_Sym); i++) {
        Elf64_Sym symbol;
        Elf64_Shdr home;
        memcpy(&symbol, elf->data + table->sh_offset + i * sizeof symbol, sizeof symbol);
        if (!symbol.st_name || symbol.st_name >= names.sh_size ||
            ELF64_ST_TYPE(symbol.st_info) != STT_OBJECT ||
            !read_section(elf, symbol.st_shndx, &home) ||
            symbol.st_value - home.sh_addr >= home.sh_size)
            continue;
        size_t offset = home.sh_offset + (symbol.st_value - home.sh_addr);
        if (scan_starts_with_module(elf->data + offset, elf->size - offset))
            ARENA_APPEND(arena, symbols->items, symbols->count,
                         (struct symbol){offset, elf->data + names.sh_offset + symbol.st_name,
                                         names.sh_size - symbol.st_name});
    }
}

static int symbol_order(const void *left, const void *right)
{
    size_t first = ((const struct symbol *)left)->offset;
    size_t second = ((const struct symbol *)right)->offset;
    return (first > second) - (first < second);
}

struct symbols symbols_read(struct arena *arena, const char *data, size_t size)
{
    struct symbols symbols = {0};
    struct elf elf = {.data = data, .size = size};
    if (size < sizeof elf.header || memcmp(data, ELFMAG, SELFMAG) != 0 ||
        data[EI_CLASS] != ELFCLASS64)
        return symbols;
    memcpy(&elf.header, data, sizeof elf.header);
    if (!lies_within(&elf, elf.header.e_shoff, elf.header.e_shnum * sizeof(Elf64_Shdr)))
        return symbols;

    /* The full table, unless it was stripped, holds all that the dynamic one does. */
    Elf64_Shdr table = {0};
    for (size_t i = 0; i < elf.header.e_shnum && table.sh_type != SHT_SYMTAB; i++) {
        Elf64_Shdr section;
        if (read_section(&elf, i, &section) &&
            (section.sh_type == SHT_SYMTAB || section.sh_type == SHT_DYNSYM))
            table = section;
    }
    read_table(arena, &elf, &table, &symbols);
    if (symbols.count)
        qsort(symbols.items, symbols.count, sizeof *symbols.items, symbol_order);
    return symbols;
}

const struct symbol *symbols_find(const struct symbols *symbols, size_t offset)
{
    if (!symbols->count)
        return NULL;
    return bsearch(&(struct symbol){.offset = offset}, symbols->items, symbols->count,
                   sizeof *symbols->items, symbol_order);
}
