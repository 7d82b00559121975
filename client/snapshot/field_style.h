/* How a protobuf field is spelt in JSON. */
#pragma once

#include "client/catalog/catalog.h"

enum field_form {
    FORM_PLAIN,
    FORM_TIME,
    FORM_MAP,
    FORM_STRUCTURES,
    FORM_VULKAN
};

struct field_style {
    char key[64];
    size_t key_size;
    enum field_form form;
    /* For FORM_VULKAN. */
    PbValueType type;
    const struct catalog_enum *names;
};

void field_style(const struct catalog *catalog, const ProtobufCMessageDescriptor *message,
                 const ProtobufCFieldDescriptor *field, struct field_style *style);
