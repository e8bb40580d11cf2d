/* The place of each of a few values in their order is the number of smaller ones. Compilers do not
   find the quick way to count them: one value against a whole block, which stays in registers. */
#pragma once

#include "platform.h"

#define HUOPM_BLOCK 16

/* Both arrays need room up to a whole block. */
static inline void huopm_count_smaller(const int32_t *values, int n, int32_t *places) {
#ifndef HUOPM_MSVC
    typedef int32_t lanes __attribute__((vector_size(16), aligned(4), may_alias));
    for (int first = 0; first < n; first += HUOPM_BLOCK) {
        const lanes *block = (const lanes *)(values + first);
        lanes smaller[HUOPM_BLOCK / 4] = {{0}};
        for (int i = 0; i < n; i++)
            for (int at = 0; at < HUOPM_BLOCK / 4; at++) smaller[at] -= block[at] > values[i];
        for (int at = 0; at < HUOPM_BLOCK / 4; at++) ((lanes *)(places + first))[at] = smaller[at];
    }
#else
    for (int at = 0; at < n; at++) {
        int32_t smaller = 0;
        for (int i = 0; i < n; i++) smaller += values[i] < values[at];
        places[at] = smaller;
    }
#endif
}
