#include "client/language/join.h"

#include <string.h>

#include "client/language/lexer.h"

char *expression_join(struct arena *arena, const char *first, const char *second)
{
    if (!first[strspn(first, " \t\r\n")])
        return arena_text(arena, second);
    const struct scope scope = {.arena = arena};
    struct lexer lexer;
    if (!lexer_start(&lexer, &scope, first, NULL))
        return arena_text(arena, first);
    int depth = 0;
    bool loose = false;
    for (; lexer.token.type != TOKEN_END && lexer.token.type != TOKEN_INVALID && depth >= 0;
         lexer_take(&lexer)) {
        depth += lexer_sees(&lexer, "(") - lexer_sees(&lexer, ")");
        loose |= !depth && lexer_sees(&lexer, "or");
    }
    if (depth || lexer.token.type != TOKEN_END)
        return arena_text(arena, first);
    /* The line end closes a comment. Without a bracket, an error keeps its column. */
    return arena_printf(arena, loose ? "(%s\n) and %s" : "%s\nand %s", first, second);
}
