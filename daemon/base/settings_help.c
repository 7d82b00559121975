/* Prints --help from the table of settings. The man page and the shell
 * completion are made from this text. */
#include <string.h>

#include "daemon/base/settings_table.h"

enum {
    HELP_COLUMN = 30,
    HELP_WIDTH = 100,
    HELP_TEXT_SIZE = 256
};

static void print_wrapped(FILE *out, const char *text)
{
    int column = HELP_COLUMN;
    while (*text) {
        int length = (int)strcspn(text, " ");
        if (column + 1 + length > HELP_WIDTH) {
            fprintf(out, "\n%*s", HELP_COLUMN, "");
            column = HELP_COLUMN;
        }
        column += fprintf(out, "%s%.*s", column > HELP_COLUMN ? " " : "", length, text);
        text += length + strspn(text + length, " ");
    }
    fputc('\n', out);
}

static void print_setting(FILE *out, const struct setting *setting)
{
    char text[HELP_TEXT_SIZE];
    snprintf(text, sizeof text, "  --%s %s", setting->name,
             setting->argument ? setting->argument : "");
    fprintf(out, "%-*s", HELP_COLUMN, text);
    if (setting->preset)
        snprintf(text, sizeof text, "%s (default %s)", setting->help, setting->preset);
    else
        snprintf(text, sizeof text, "%s%s", setting->help,
                 setting_is_list(setting) ? "; may be repeated" : "");
    print_wrapped(out, text);
}

void settings_print_help(FILE *out)
{
    fputs(
        "Usage: gpucapd [OPTION]...\n"
        "\n"
        "Probes and validates this host's Vulkan devices, keeps their history, and serves them\n"
        "over HTTP. As a hub, it does the same for the daemons that it follows.\n"
        "\n"
        "Each option is also a variable, such as GPUCAP_STALE_AFTER, and a line of the config\n"
        "file, such as 'stale-after = 15m'. A flag wins over a variable, and that over the file.\n",
        out);
    for (size_t i = 0; i < setting_count; i++) {
        if (setting_table[i].type == SETTING_HEADING)
            fprintf(out, "\n%s:\n", setting_table[i].help);
        else
            print_setting(out, &setting_table[i]);
    }
}
