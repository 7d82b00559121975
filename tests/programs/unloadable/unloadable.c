/* A large library that the dynamic linker maps, relocates for a while, and then unmaps, since a
 * symbol is missing. A driver built against another LLVM fails so. */
#define EXPORTED __attribute__((visibility("default")))

enum {
    POINTER_COUNT = 1 << 16,
    DATA_SIZE = 8 << 20
};

extern char symbol_of_another_version;
static char own_symbol;

EXPORTED char *pointers[POINTER_COUNT + 1] = {
    [0 ... POINTER_COUNT - 1] = &own_symbol,
    [POINTER_COUNT] = &symbol_of_another_version,
};
EXPORTED char data[DATA_SIZE] = {1};
