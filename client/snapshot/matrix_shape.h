/* The name under which a failed kernel withdraws one cooperative matrix shape. */
#pragma once

#include "client/base/message.h"

enum {
    MATRIX_SHAPE_NAME_SIZE = 160
};

/* Such as "cooperativeMatrix(16, 16, 16, FLOAT16, FLOAT16, FLOAT32, FLOAT32)", which as
 * an expression asks for that shape. Readers compare it, so it never changes. */
void matrix_shape_name(char name[MATRIX_SHAPE_NAME_SIZE], const PbCooperativeMatrix *shape);
