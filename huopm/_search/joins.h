/* The two loops of columns.pxd that count bits. */
#pragma once

#include "platform.h"

typedef struct { int64_t share; int64_t row; } huopm_held;
typedef struct { int64_t uo, bound; int32_t weight, n_later; } huopm_column_row;
typedef struct { int64_t uo, gain, count, n_held; } huopm_joined;

/* Lists the items from `first` to `stop` whose bits have at least `least` in common with `rows`,
   and how many that is, unless n_common is NULL. */
HUOPM_COUNTS_BITS(int, huopm_pick_columns,
    (const uint64_t *rows, const uint64_t *bits, int64_t n_words, int first, int stop,
     int64_t least, int32_t *picked, int32_t *n_common),
    (rows, bits, n_words, first, stop, least, picked, n_common)) {
    int n = 0;
    for (int item = first; item < stop; item++) {
        int64_t common = 0;
        for (int64_t word = 0; word < n_words; word++)
            common += huopm_count_bits(rows[word] & bits[item * n_words + word]);
        if (common < least) continue;
        if (n_common) n_common[n] = (int32_t)common;
        picked[n++] = item;
    }
    return n;
}

/* Cuts a column down to `rows`. The bits before a common one give its place in the column, and
   its number among those rows. */
HUOPM_COUNTS_BITS(huopm_joined, huopm_join,
    (const uint64_t *rows, const uint64_t *bits, int64_t n_words, const huopm_held *column,
     const huopm_column_row *new_rows, huopm_held *out),
    (rows, bits, n_words, column, new_rows, out)) {
    const huopm_held *first = out;
    int64_t uo = 0, gain = 0, count = 0, n_before = -1;
    for (int64_t word = 0; word < n_words; word++) {
        uint64_t own = rows[word], other = bits[word];
        for (uint64_t both = own & other; both; both &= both - 1) {
            uint64_t up_to = both ^ (both - 1);
            int64_t share = column[huopm_count_bits(other & up_to) - 1].share;
            int64_t row = n_before + huopm_count_bits(own & up_to);
            uo += new_rows[row].uo;
            count += new_rows[row].weight;
            gain += share;
            out->share = share;
            out++->row = row;
        }
        n_before += huopm_count_bits(own);
        column += huopm_count_bits(other);
    }
    huopm_joined sums = {uo, gain, count, out - first};
    return sums;
}
