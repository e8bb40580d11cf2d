/* The loops of last_levels.pxd that count bits. */
#pragma once

#include "joins.h"

typedef struct {
    uint64_t *bits, *values;
    int64_t total, gain, count, n_held;
} huopm_packed;

typedef struct {
    uint64_t *merged; /* a bit for each row of several baskets */
    int32_t *weights;
    int64_t n_words;
} huopm_weights;

/* How many more baskets than rows two bit sets have in common. */
static inline int64_t huopm_further_baskets(
    huopm_weights rows, const uint64_t *bits, const uint64_t *other
) {
    int64_t n = 0;
    for (int64_t word = 0; word < rows.n_words; word++)
        for (uint64_t all = bits[word] & other[word] & rows.merged[word]; all; all &= all - 1)
            n += rows.weights[64 * word + huopm_lowest_bit(all)] - 1;
    return n;
}

/* Cuts a column down to `rows`, as huopm_join does. new_bits is clear, with two words spare. */
HUOPM_COUNTS_BITS(huopm_packed, huopm_pack,
    (const uint64_t *rows, const uint64_t *bits, int64_t n_words, const huopm_held *column,
     const int64_t *uos, uint64_t *new_bits, uint64_t *values),
    (rows, bits, n_words, column, uos, new_bits, values)) {
    uint64_t *value = values, summed = 0, gain = 0, n_before = 0;
    for (int64_t word = 0; word < n_words; word++, uos += 64) {
        uint64_t own = rows[word], other = bits[word], held = 0;
        for (uint64_t both = own & other; both; both &= both - 1) {
            uint64_t before = (both - 1) & ~both;
            uint64_t share = column[huopm_count_bits(other & before)].share;
            summed += *value++ = uos[(unsigned)huopm_lowest_bit(both)] + 2 * share;
            gain += share;
            held |= (uint64_t)1 << huopm_count_bits(own & before);
        }
        new_bits[n_before / 64] |= held << n_before % 64;
        new_bits[n_before / 64 + 1] |= held >> 1 >> (63 - n_before % 64);
        n_before += huopm_count_bits(own);
        column += huopm_count_bits(other);
    }
    huopm_packed packed = {
        new_bits, values, (int64_t)(summed - gain), (int64_t)gain, value - values, value - values};
    return packed;
}

/* The summed share of the pattern with both items. */
HUOPM_COUNTS_BITS(int64_t, huopm_sum_pair,
    (const huopm_packed *one, const huopm_packed *two, int64_t n_words), (one, two, n_words)) {
    const uint64_t *values = one->values, *other_values = two->values;
    uint64_t summed = 0, other_summed = 0;
    for (int64_t word = 0; word < n_words; word++) {
        uint64_t own = one->bits[word], other = two->bits[word];
        for (uint64_t both = own & other; both; both &= both - 1) {
            uint64_t before = (both - 1) & ~both;
            summed += values[huopm_count_bits(own & before)];
            other_summed += other_values[huopm_count_bits(other & before)];
        }
        values += huopm_count_bits(own);
        other_values += huopm_count_bits(other);
    }
    return (int64_t)((summed + other_summed) / 2);
}
