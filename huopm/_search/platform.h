/* What C compilers spell differently: atomics, bit scans and hints. */
#ifndef HUOPM_PLATFORM_H
#define HUOPM_PLATFORM_H

#include <stddef.h>
#include <stdint.h>

/* The atomics carry counters and flags only. Locks order all other shared memory. */
#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>

static inline int64_t huopm_load(const int64_t *at) { return *(const volatile int64_t *)at; }
static inline void huopm_store(int64_t *at, int64_t value) { *(volatile int64_t *)at = value; }
static inline int64_t huopm_add(int64_t *at, int64_t step) {
    return _InterlockedExchangeAdd64((volatile __int64 *)at, step);
}
static inline int huopm_lowest_bit(uint64_t word) {
    unsigned long position;
    _BitScanForward64(&position, word);
    return (int)position;
}
static inline int huopm_count_bits(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + (word >> 2 & 0x3333333333333333u);
    return (int)(((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}
static inline void huopm_prefetch(const void *at) { (void)at; }
#else
static inline int64_t huopm_load(const int64_t *at) {
    return __atomic_load_n(at, __ATOMIC_RELAXED);
}
static inline void huopm_store(int64_t *at, int64_t value) {
    __atomic_store_n(at, value, __ATOMIC_RELAXED);
}
static inline int64_t huopm_add(int64_t *at, int64_t step) {
    return __atomic_fetch_add(at, step, __ATOMIC_RELAXED);
}
static inline int huopm_lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
#define huopm_count_bits __builtin_popcountll
static inline void huopm_prefetch(const void *at) {
    __builtin_prefetch(at);
    __asm__ volatile(""); /* GCC drops the call to a function that does nothing but prefetch */
}
#endif

/* Starts a function that is built twice on x86-64, where not every processor can count bits. */
#if defined(__GNUC__) && !defined(_WIN32) && defined(__x86_64__)
#define HUOPM_COUNTS_BITS(type, name, parameters, arguments)                                   \
    __attribute__((always_inline)) static inline type name##_body parameters;                  \
    __attribute__((target("popcnt"))) static type name##_quickly parameters {                  \
        return name##_body arguments;                                                          \
    }                                                                                          \
    static inline type name parameters {                                                       \
        if (__builtin_cpu_supports("popcnt")) return name##_quickly arguments;                 \
        return name##_body arguments;                                                          \
    }                                                                                          \
    static inline type name##_body parameters
#else
#define HUOPM_COUNTS_BITS(type, name, parameters, arguments) static inline type name parameters
#endif

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Touching fresh memory 4 KB at a time costs as much as filling it. */
static inline void huopm_prefer_huge_pages(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    size_t lead = (4096 - (uintptr_t)block % 4096) % 4096;
    if (size >= (size_t)4 << 20) madvise((char *)block + lead, size - lead, MADV_HUGEPAGE);
#else
    (void)block, (void)size;
#endif
}

/* A buffer with room to spare would hide an overrun from AddressSanitizer. */
#ifdef __SANITIZE_ADDRESS__
#define HUOPM_EXACT_BUFFERS 1
#else
#define HUOPM_EXACT_BUFFERS 0
#endif

#endif
