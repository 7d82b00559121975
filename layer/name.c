#include "layer/name.h"

#include <string.h>
#include <strings.h>

enum {
    LEAST_UUID_DIGITS = 8,
    ADDRESS_PART_DIGITS = 8
};

bool name_next(const char **list, const char **item, size_t *length)
{
    *item = *list + strspn(*list, ", \t\r\n");
    *length = strcspn(*item, ",");
    *list = *item + *length;
    while (*length && strchr(" \t\r\n", (*item)[*length - 1]))
        --*length;
    return *length > 0;
}

static int digit_value(char digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    digit |= 'a' - 'A';
    return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

static const char *skip_prefix(const char *text, const char *end, const char *prefix)
{
    size_t length = strlen(prefix);
    bool present = (size_t)(end - text) > length && strncasecmp(text, prefix, length) == 0;
    return present ? text + length : text;
}

static bool parse_uuid(const char *text, const char *end, struct device_name *name)
{
    for (text = skip_prefix(text, end, "GPU-"); text < end; text++) {
        if (*text == '-')
            continue;
        int value = digit_value(*text);
        if (value < 0 || name->digits / 2 == NAME_UUID_SIZE)
            return false;
        name->uuid[name->digits / 2] |= name->digits % 2 ? value : value << 4;
        name->digits++;
    }
    return name->digits >= LEAST_UUID_DIGITS;
}

/* Reads the number that ends at `*end`, and the separator before it. */
static bool take_last_part(const char *text, const char **end, const char *separators,
                           uint32_t *part)
{
    unsigned digits = 0;
    for (; *end > text && digit_value((*end)[-1]) >= 0 && digits < ADDRESS_PART_DIGITS; digits++)
        *part |= (uint32_t)digit_value(*--*end) << 4 * digits;
    if (*end == text)
        return digits > 0;
    --*end;
    return digits > 0 && *end > text && strchr(separators, **end);
}

static bool parse_address(const char *text, const char *end, struct pci_address *address)
{
    text = skip_prefix(text, end, "pci-");
    return take_last_part(text, &end, ".", &address->function) &&
           take_last_part(text, &end, ":-", &address->device) &&
           take_last_part(text, &end, ":-", &address->bus) &&
           (end == text || take_last_part(text, &end, "", &address->domain));
}

bool name_parse(const char *text, size_t length, struct device_name *name)
{
    *name = (struct device_name){0};
    if (memchr(text, '.', length))
        return parse_address(text, text + length, &name->address);
    return parse_uuid(text, text + length, name);
}

bool name_fits_uuid(const struct device_name *name, const uint8_t uuid[NAME_UUID_SIZE])
{
    size_t whole = name->digits / 2;
    return name->digits > 0 && memcmp(name->uuid, uuid, whole) == 0 &&
           (name->digits % 2 == 0 || name->uuid[whole] == (uuid[whole] & 0xf0));
}

bool name_same_address(const struct pci_address *one, const struct pci_address *other)
{
    return memcmp(one, other, sizeof *one) == 0;
}
