/* Adds the dense rows of a UO-nlist to the FUO-tables of their columns. */
#pragma once

#include "platform.h"

/* An entry of a UO-nlist. There is one for each line, so it goes without padding. */
#pragma pack(push, 4)
typedef struct { int64_t bound; uint32_t at; int32_t weight, n_later; } huopm_entry;
#pragma pack(pop)

typedef struct {
    int64_t totals[68]; /* a mask's 64 columns and one vector of overrun */
    int64_t counts[68];
} huopm_column_sums;

/* Rows are (mask, uo, weight, shares...), `width` words each. */
#define HUOPM_SUM_PARAMETERS                                                                   \
    huopm_column_sums *__restrict sums, const int64_t *rows, int64_t width,                    \
        const huopm_entry *entries, int64_t n_rows, const uint64_t *bits, int child

/* On ARM64, compilers make vectors of this. */
static void huopm_sum_plainly(HUOPM_SUM_PARAMETERS) {
    for (int64_t i = 0; i < n_rows; i++) {
        const int64_t *row = rows + entries[i].at * width;
        int64_t mask = row[0], uo = row[1] + row[3 + child], weight = row[2];
        for (int64_t item = child + 1; item < width - 3; item++) {
            int64_t held = -(int64_t)(((uint64_t)mask & bits[item]) != 0);
            sums->totals[item] += (uo + row[3 + item]) & held;
            sums->counts[item] += weight & held;
        }
    }
}

#ifdef HUOPM_X86_64
#include <immintrin.h>

#define HUOPM_LOAD(at) _mm256_loadu_si256((const __m256i *)(at))
#define HUOPM_ADD_UNLESS(absent, at, step)                                                     \
    _mm256_storeu_si256(                                                                       \
        (__m256i *)(at), _mm256_add_epi64(HUOPM_LOAD(at), _mm256_andnot_si256(absent, step)))

/* The last vector runs past the row. `bits` is zero there, so those lanes add nothing. */
#ifndef HUOPM_MSVC
__attribute__((target("avx2")))
#endif
static void huopm_sum_vectors(HUOPM_SUM_PARAMETERS) {
    for (int64_t i = 0; i < n_rows; i++) {
        const int64_t *row = rows + entries[i].at * width;
        __m256i mask = _mm256_set1_epi64x(row[0]), weight = _mm256_set1_epi64x(row[2]);
        __m256i uo = _mm256_set1_epi64x(row[1] + row[3 + child]);
        for (int64_t item = child + 1; item < width - 3; item += 4) {
            __m256i held = _mm256_and_si256(HUOPM_LOAD(bits + item), mask);
            __m256i absent = _mm256_cmpeq_epi64(held, _mm256_setzero_si256());
            __m256i shares = _mm256_add_epi64(HUOPM_LOAD(row + 3 + item), uo);
            HUOPM_ADD_UNLESS(absent, sums->totals + item, shares);
            HUOPM_ADD_UNLESS(absent, sums->counts + item, weight);
        }
    }
    _mm256_zeroupper(); /* the code around it is built for SSE */
}
#else
#define huopm_sum_vectors huopm_sum_plainly
#endif
