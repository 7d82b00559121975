#include "client/spirv/module/scan.h"

#include <string.h>

#include "client/base/error.h"
#include "client/spirv/module/opcodes.h"

enum {
    WORD = sizeof(uint32_t),
    CAPABILITY_LIMIT = 0xffff
};

/* A place in a module. Embedded modules need not be aligned. */
struct cursor {
    const struct scan *scan;
    bool swapped;
    size_t at;
};

static size_t words_left(const struct cursor *cursor)
{
    return (cursor->scan->size - cursor->at) / WORD;
}

/* 0 past the end, which is no instruction. */
static uint32_t peek(const struct cursor *cursor, size_t index)
{
    uint32_t word = 0;
    if (index < words_left(cursor))
        memcpy(&word, cursor->scan->data + cursor->at + index * WORD, WORD);
    return cursor->swapped ? __builtin_bswap32(word) : word;
}

static uint32_t opcode_at(const struct cursor *cursor)
{
    return peek(cursor, 0) & SpvOpCodeMask;
}

/* False if the instruction is not all there. */
static bool step(struct cursor *cursor)
{
    size_t count = peek(cursor, 0) >> SpvWordCountShift;
    if (!count || count > words_left(cursor))
        return false;
    cursor->at += count * WORD;
    return true;
}

/* Whether the instruction holds printable text from word `first` to its last. */
static bool holds_name(const struct cursor *cursor, size_t first)
{
    size_t count = peek(cursor, 0) >> SpvWordCountShift;
    for (size_t i = first * WORD; i < count * WORD; i++) {
        uint8_t letter = peek(cursor, i / WORD) >> (i % WORD * 8);
        if (!letter)
            return i / WORD == count - 1;
        if (letter < ' ' || letter > '~')
            return false;
    }
    return false;
}

/* Passes what every module begins with, up to its memory model. Bytes that get that far
 * are a module. None of it can hold a magic number, so that false starts never overlap.
 * Returns what is wrong, or NULL. */
static const char *pass_opening(struct cursor *cursor)
{
    if (words_left(cursor) < HEADER_WORDS)
        return "the header is cut short";
    if ((peek(cursor, 1) & 0xffff00ff) != 0x00010000)
        return "the header has no SPIR-V version";
    if (!peek(cursor, 3) || peek(cursor, 4))
        return "the header's bound or schema is invalid";
    cursor->at += HEADER_WORDS * WORD;
    for (bool first = true;; first = false) {
        uint32_t opcode = opcode_at(cursor);
        size_t count = peek(cursor, 0) >> SpvWordCountShift;
        if (!words_left(cursor) || count > words_left(cursor))
            return "it is cut short";
        if (opcode == SpvOpMemoryModel && count == 3 && !first)
            break;
        if (!(opcode == SpvOpCapability && count == 2 && peek(cursor, 1) <= CAPABILITY_LIMIT) &&
            !(opcode == SpvOpExtension && holds_name(cursor, 1)) &&
            !(opcode == SpvOpExtInstImport && peek(cursor, 1) <= ID_LIMIT && holds_name(cursor, 2)))
            return "a capability, an extension or the memory model should stand here";
        step(cursor);
    }
    step(cursor);
    return NULL;
}

static bool may_stand_between_functions(uint32_t opcode)
{
    return opcode == SpvOpLine || opcode == SpvOpNoLine || opcode == SpvOpExtInst ||
           opcode == OP_EXT_INST_WITH_FORWARD_REFS;
}

/* Stops after the last function. Returns what is wrong, or NULL. */
static const char *pass_body(struct cursor *cursor)
{
    for (bool inside = false;;) {
        uint32_t opcode = opcode_at(cursor);
        if (!words_left(cursor))
            return "it is cut short";
        if (peek(cursor, 0) == SpvMagicNumber || opcode == SpvOpCapability ||
            opcode == SpvOpExtension || opcode == SpvOpMemoryModel ||
            opcode == (inside ? SpvOpFunction : SpvOpFunctionEnd))
            return "this instruction is out of place, or the module was cut short before it";
        if (!step(cursor))
            return peek(cursor, 0) >> SpvWordCountShift ? "it is cut short inside this instruction"
                                                        : "an instruction has a length of 0";
        inside = opcode == SpvOpFunction || (inside && opcode != SpvOpFunctionEnd);
        if (opcode != SpvOpFunctionEnd)
            continue;
        struct cursor ahead = *cursor;
        while (may_stand_between_functions(opcode_at(&ahead)) && step(&ahead))
            ;
        if (opcode_at(&ahead) != SpvOpFunction)
            return NULL;
    }
}

bool scan_malformed(gpucap_error *error, size_t start, size_t offset, const char *why)
{
    if (start)
        return error_invalid(error, "bad SPIR-V at offset %zu (0x%zx), in the module at 0x%zx: %s",
                             offset, offset, start, why);
    return error_invalid(error, "bad SPIR-V at offset %zu (0x%zx): %s", offset, offset, why);
}

bool scan_starts_with_module(const char *data, size_t size)
{
    const struct scan scan = {.data = data, .size = size};
    uint32_t first = peek(&(struct cursor){.scan = &scan}, 0);
    return first == SpvMagicNumber || first == __builtin_bswap32(SpvMagicNumber);
}

/* The offset of the next magic number in either byte order, or the size. */
static size_t find_magic(struct scan *scan, bool *swapped)
{
    const uint32_t magics[] = {SpvMagicNumber, __builtin_bswap32(SpvMagicNumber)};
    for (size_t i = 0; i < 2; i++) {
        if (scan->magic_at[i] > scan->next)
            continue;
        const char *found =
            memmem(scan->data + scan->next, scan->size - scan->next, &magics[i], WORD);
        scan->magic_at[i] = 1 + (found ? (size_t)(found - scan->data) : scan->size);
    }
    *swapped = scan->magic_at[1] < scan->magic_at[0];
    return scan->magic_at[*swapped] - 1;
}

/* In a file of modules alone, only padding may follow one. Returns what is wrong, or NULL. */
static const char *pass_padding(struct cursor *cursor)
{
    const struct scan *scan = cursor->scan;
    while (may_stand_between_functions(opcode_at(cursor)) && step(cursor))
        ;
    while (cursor->at < scan->size && strchr("\r\n", scan->data[cursor->at]))
        cursor->at++;
    if (cursor->at == scan->size ||
        scan_starts_with_module(scan->data + cursor->at, scan->size - cursor->at))
        return NULL;
    return "what follows the last function is neither a function nor another module";
}

enum scan_result scan_next(struct scan *scan, struct module_span *span, gpucap_error *error)
{
    bool alone = scan_starts_with_module(scan->data, scan->size);
    while (scan->next < scan->size) {
        struct cursor cursor = {.scan = scan};
        size_t start = cursor.at = find_magic(scan, &cursor.swapped);
        if (start == scan->size)
            break;
        const char *fault = pass_opening(&cursor);
        if (fault && !alone) {
            scan->next = start + 1;
            continue;
        }
        fault = fault ? fault : pass_body(&cursor);
        *span = (struct module_span){start, cursor.at - start, cursor.swapped};
        if (!fault && alone)
            fault = pass_padding(&cursor);
        if (fault) {
            scan_malformed(error, start, cursor.at, fault);
            return SCAN_FAILED;
        }
        scan->next = cursor.at;
        return SCAN_FOUND;
    }
    return SCAN_DONE;
}
