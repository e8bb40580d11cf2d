/* Adds one dense row to the FUO-tables of its columns. Wheels stay portable: the AVX2 build of
   the loop is chosen at run time. */
#ifndef HUOPM_DENSE_SUMS_H
#define HUOPM_DENSE_SUMS_H

#include <stdint.h>
#include <string.h>

typedef struct {
    int64_t totals[68]; /* a mask's 64 columns and one vector of overrun */
    int64_t counts[68];
} huopm_column_sums;

/* Rows are (mask, uo, weight, shares...), `width` words each. `rows_at` points to the first row
   number of a UO-nlist, whose entries are four such numbers apart. */
#define HUOPM_SUM_PARAMETERS                                                                   \
    huopm_column_sums *sums, const int64_t *rows, int64_t width, const uint32_t *rows_at,      \
        int64_t n_rows, const uint64_t *bits, int child

static void huopm_sum_plainly(HUOPM_SUM_PARAMETERS) {
    for (int64_t i = 0; i < n_rows; i++) {
        const int64_t *row = rows + rows_at[4 * i] * width;
        int64_t uo = row[1] + row[3 + child];
        for (int item = child + 1; item < width - 3; item++) {
            int64_t held = -(int64_t)(((uint64_t)row[0] & bits[item]) != 0);
            sums->totals[item] += (uo + row[3 + item]) & held;
            sums->counts[item] += row[2] & held;
        }
    }
}

#if defined(__GNUC__) && !defined(_WIN32) && (defined(__x86_64__) || defined(__aarch64__))
typedef uint64_t huopm_lanes __attribute__((vector_size(32), aligned(8), may_alias));

#ifdef __x86_64__
#define huopm_has_vectors() __builtin_cpu_supports("avx2")
__attribute__((target("avx2")))
#else
#define huopm_has_vectors() 1
#endif
/* The last vector runs past the row. `bits` is zero there, so those lanes add nothing. */
static void huopm_sum_vectors(HUOPM_SUM_PARAMETERS) {
    for (int64_t i = 0; i < n_rows; i++) {
        const int64_t *row = rows + rows_at[4 * i] * width;
        uint64_t mask = row[0], uo = row[1] + row[3 + child], weight = row[2];
        for (int item = child + 1; item < width - 3; item += 4) {
            huopm_lanes absent = (huopm_lanes)((*(const huopm_lanes *)(bits + item) & mask) == 0);
            huopm_lanes shares = *(const huopm_lanes *)(row + 3 + item);
            *(huopm_lanes *)(sums->totals + item) += (shares + uo) & ~absent;
            *(huopm_lanes *)(sums->counts + item) += weight & ~absent;
        }
    }
}
#else
#define huopm_has_vectors() 0
#define huopm_sum_vectors huopm_sum_plainly
#endif

#endif
