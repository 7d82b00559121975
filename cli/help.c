#include "cli/help.h"

#include <string.h>

#include "cli/options.h"

enum {
    LINE_WIDTH = 80,
    OPTION_INDENT = 28
};

/* Continues a line that is already `indent` wide, and ends at a line break or the text's end. */
static const char *print_wrapped(const char *text, int indent)
{
    for (int column = indent; *text && *text != '\n';) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length > LINE_WIDTH) {
            printf("\n%*s", indent, "");
            column = indent;
        }
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length + (text[length] == ' ');
    }
    putchar('\n');
    return text + (*text == '\n');
}

static void print_lines(const char *first_prefix, const char *prefix, const char *text)
{
    for (const char *start = first_prefix; *text; start = prefix) {
        int length = (int)strcspn(text, "\n");
        printf("%s%.*s\n", start, length, text);
        text += length + (text[length] == '\n');
    }
}

static void print_options(const struct option *option)
{
    for (; option && option->name; option++) {
        int column = printf("  --%s", option->name);
        if (option->argument)
            column += printf(" %s", option->argument);
        if (column + 2 > OPTION_INDENT) {
            putchar('\n');
            column = 0;
        }
        printf("%*s", OPTION_INDENT - column, "");
        print_wrapped(option->help, OPTION_INDENT);
    }
}

void help_print_command(struct arena *arena, const struct command *command)
{
    print_lines(arena_printf(arena, "Usage: gpucap %s ", command->name),
                arena_printf(arena, "       gpucap %s ", command->name), command->usage);
    for (const char *paragraph = command->description; *paragraph;) {
        putchar('\n');
        paragraph = print_wrapped(paragraph, 0);
    }
    puts("\nOptions:");
    for (size_t i = 0; i < OPTION_TABLE_LIMIT; i++)
        print_options(command->options[i]);
    print_options(general_options);
    puts("\nExamples:");
    print_lines("  ", "  ", command->examples);
}

void help_print_overview(FILE *out, const struct command *const *commands, size_t count)
{
    fputs("Usage: gpucap COMMAND [OPTION]...\n"
          "\n"
          "Finds the GPUs in a fleet on which a Vulkan workload will really run.\n"
          "'gpucap COMMAND --help' describes a command.\n"
          "\n"
          "Commands:\n",
          out);
    for (size_t i = 0; i < count; i++)
        fprintf(out, "  %-12s  %s\n", commands[i]->name, commands[i]->summary);
    fputs("\n"
          "Options:\n"
          "  --help        Show this help\n"
          "  --version     Show the version\n"
          "\n"
          "Environment:\n"
          "  GPUCAP_FROM   Sources to use without --from, separated by commas or spaces\n"
          "  GPUCAP_TOKEN  The token to use without --token-file\n"
          "\n"
          "Exit status:\n"
          "  0             Success\n"
          "  1             Nothing matched; for audit and diff, something was found\n"
          "  2             An error\n",
          out);
}
