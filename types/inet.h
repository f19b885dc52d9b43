/* types/inet.h: the values of inet and cidr, which are held alike. */
#pragma once

#include "base/buffer.h"
#include "types/value.h"

typedef struct Inet {
    uint8_t size; /* Of the address: 4 or 16 bytes. */
    uint8_t prefix_bits;
    uint8_t address[16];
} Inet;

Inet inet_open(Value value);
Value inet_make(const Inet *inet, Arena *arena);

/* The same with its host bits cleared. */
Inet inet_without_host(Inet inet);

/* Orders the first `bits` bits of two addresses. */
int inet_compare_bits(const Inet *a, const Inet *b, int bits);

/* The address alone, without "/bits". */
void inet_format_address(const Inet *inet, Buffer *text);
