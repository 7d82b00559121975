#include "client/snapshot/matrix_shape.h"

#include <stdio.h>

#include "client/base/array.h"

/* Not from the catalog, which may differ between a node and its reader. */
static const char *type_name(uint32_t type)
{
    static const char *const names[] = {"FLOAT16", "FLOAT32", "FLOAT64", "SINT8",
                                        "SINT16",  "SINT32",  "SINT64",  "UINT8",
                                        "UINT16",  "UINT32",  "UINT64"};
    return type < COUNT_OF(names) ? names[type] : "*";
}

void matrix_shape_name(char name[MATRIX_SHAPE_NAME_SIZE], const PbCooperativeMatrix *shape)
{
    snprintf(name, MATRIX_SHAPE_NAME_SIZE, "cooperativeMatrix(%u, %u, %u, %s, %s, %s, %s)%s",
             shape->m, shape->n, shape->k, type_name(shape->a_type), type_name(shape->b_type),
             type_name(shape->c_type), type_name(shape->result_type),
             shape->saturating ? ".saturating" : "");
}
