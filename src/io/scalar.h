/* Numbers as binary files store them: any width, either byte order, at any alignment. */
#ifndef BERTH_IO_SCALAR_H
#define BERTH_IO_SCALAR_H

#include <stdbool.h>
#include <stddef.h>

#define BERTH_HOST_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

typedef struct berth_scalar {
    char kind;   /* 'i', 'u' or 'f' */
    size_t size; /* bytes */
    bool is_big_endian;
} berth_scalar;

/* Integers of 1, 2, 4 or 8 bytes, and floats of 2, 4 or 8. */
bool berth_scalar_is_valid(berth_scalar type);

double berth_scalar_read(berth_scalar type, const char *bytes);

#endif
