#include "client/base/json_writer.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "client/base/text.h"

static void new_line(struct json_writer *writer)
{
    static const char indent[] = "\n                                ";
    if (!writer->pretty)
        return;
    /* A copy of a fixed size needs no call. */
    struct buffer *out = writer->out;
    size_t start = out->size;
    buffer_add(out, indent, sizeof indent - 1);
    out->size = MIN(out->size, start + 1 + 2 * (size_t)writer->depth);
    out->data[out->size] = '\0';
}

static void begin_item(struct json_writer *writer)
{
    if (!writer->after_key && writer->depth) {
        if (writer->has_items)
            buffer_add_char(writer->out, ',');
        new_line(writer);
    }
    writer->after_key = false;
    writer->has_items = true;
}

void json_open(struct json_writer *writer, char bracket)
{
    begin_item(writer);
    buffer_add_char(writer->out, bracket);
    writer->depth++;
    writer->has_items = false;
}

void json_close(struct json_writer *writer, char bracket)
{
    writer->depth--;
    if (writer->has_items)
        new_line(writer);
    buffer_add_char(writer->out, bracket);
    writer->has_items = true;
    if (!writer->depth)
        buffer_add_char(writer->out, '\n');
}

/* Writes the character at `text`, which is not plain ASCII, and returns its length. */
static size_t write_special(struct buffer *out, const char *text)
{
    unsigned char first = *text;
    size_t size = text_character_size(text, strnlen(text, 4));
    size_t control = text_layout_control_size(text, size);
    if (control)
        buffer_printf(out, "\\u%04x", text_code_point(text, control));
    else if (size > 1)
        buffer_add(out, text, size);
    else if (first == '"' || first == '\\')
        buffer_printf(out, "\\%c", first);
    else
        buffer_printf(out, "\\u%04x", size ? first : 0xfffd);
    return size ? size : 1;
}

static bool is_plain(unsigned char byte)
{
    return byte - 0x20U < 0x60 && byte != '"' && byte != '\\';
}

void json_put_text(struct json_writer *writer, const char *text)
{
    begin_item(writer);
    buffer_add_char(writer->out, '"');
    while (*text) {
        size_t plain = 0;
        while (is_plain(text[plain]))
            plain++;
        buffer_add(writer->out, text, plain);
        text += plain;
        if (*text)
            text += write_special(writer->out, text);
    }
    buffer_add_char(writer->out, '"');
}

void json_put_plain_text(struct json_writer *writer, const char *text, size_t size)
{
    begin_item(writer);
    buffer_add_char(writer->out, '"');
    buffer_add(writer->out, text, size);
    buffer_add_char(writer->out, '"');
}

void json_put_plain_key(struct json_writer *writer, const char *key, size_t size)
{
    json_put_plain_text(writer, key, size);
    buffer_add_char(writer->out, ':');
    if (writer->pretty)
        buffer_add_char(writer->out, ' ');
    writer->after_key = true;
}

void json_put_key(struct json_writer *writer, const char *key)
{
    json_put_text(writer, key);
    buffer_add(writer->out, ": ", writer->pretty ? 2 : 1);
    writer->after_key = true;
}

void json_put_bool(struct json_writer *writer, bool value)
{
    begin_item(writer);
    buffer_add_text(writer->out, value ? "true" : "false");
}

void json_put_unsigned(struct json_writer *writer, uint64_t value)
{
    char digits[20];
    size_t start = sizeof digits;
    do
        digits[--start] = (char)('0' + value % 10);
    while (value /= 10);
    begin_item(writer);
    buffer_add(writer->out, digits + start, sizeof digits - start);
}

void json_put_signed(struct json_writer *writer, int64_t value)
{
    begin_item(writer);
    buffer_printf(writer->out, "%" PRId64, value);
}

void json_put_real(struct json_writer *writer, double value, bool single)
{
    if (!isfinite(value)) {
        json_put_text(writer, isnan(value) ? "NaN" : value < 0 ? "-Infinity" : "Infinity");
        return;
    }
    char text[NUMBER_TEXT_SIZE];
    text_from_double(text, value, single);
    begin_item(writer);
    /* A reader takes "-0" for the integer 0. */
    buffer_add_text(writer->out, strcmp(text, "-0") == 0 ? "-0.0" : text);
}
