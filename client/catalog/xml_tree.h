/* An XML document as a tree in an arena, read with expat. */
#pragma once

#include <gpucap/common.h>

#include "client/base/arena.h"

struct xml_element {
    const char *name;
    const char **attributes; /* name, value, name, value, ..., NULL */
    const char *text;        /* its own, without that of its children; never NULL */
    struct xml_element *children, *next;
};

/* Only the ASCII in `text` keeps its meaning, so it may be in UTF-8 or any code
 * page, whatever it declares. Elements named in `skipped`, which ends with NULL,
 * are left out with all that they hold. NULL on error. */
const struct xml_element *xml_parse(struct arena *arena, const char *text,
                                    const char *const *skipped, gpucap_error *error);

/* NULL if absent. */
const char *xml_attribute(const struct xml_element *element, const char *name);
/* Whether the attribute is there and has this value. */
bool xml_attribute_is(const struct xml_element *element, const char *name, const char *value);

/* The first of `element` and its later siblings that has this name, or NULL. */
const struct xml_element *xml_find(const struct xml_element *element, const char *name);
/* The text of the first child of that name, or NULL. */
const char *xml_child_text(const struct xml_element *element, const char *name);

#define XML_FOR_EACH(child, parent, name)                                                          \
    for (const struct xml_element *(child) = xml_find((parent)->children, name); (child);          \
         (child) = xml_find((child)->next, name))
