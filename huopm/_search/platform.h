/* What C compilers spell differently: atomics, bit scans, hints, and what the processor can do. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#if defined(_MSC_VER) && !defined(__clang__)
#define HUOPM_MSVC
#include <intrin.h>
#endif
#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
#define HUOPM_X86_64
#endif

/* Wheels stay portable: not every x86-64 has these, so their loops are chosen at run time. The
   compiler's own runtime has asked the processor by the time the module is loaded. */
#if defined(HUOPM_X86_64) && defined(_MSC_VER)
#include <isa_availability.h>
extern int __isa_available;
#define huopm_has_popcnt (__isa_available >= __ISA_AVAILABLE_SSE42)
#define huopm_has_avx2 (__isa_available >= __ISA_AVAILABLE_AVX2)
#define huopm_has_bmi huopm_has_avx2
#elif defined(HUOPM_X86_64)
#define huopm_has_popcnt __builtin_cpu_supports("popcnt")
#define huopm_has_avx2 __builtin_cpu_supports("avx2")
#define huopm_has_bmi (__builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2"))
#else
#define huopm_has_avx2 0
#endif

static inline int64_t huopm_count_bits_plainly(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + (word >> 2 & 0x3333333333333333u);
    return (int64_t)(((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

/* The atomics carry counters and flags only. Locks order all other shared memory. */
#ifdef HUOPM_MSVC
#define HUOPM_INLINED_VOID void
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
static inline int64_t huopm_count_bits(uint64_t word) {
#ifdef HUOPM_X86_64
    if (huopm_has_popcnt) return (int64_t)__popcnt64(word);
#endif
    return huopm_count_bits_plainly(word);
}
static inline void huopm_prefetch(const void *at) {
#ifdef HUOPM_X86_64
    _mm_prefetch((const char *)at, _MM_HINT_T0);
#else
    (void)at;
#endif
}
#else
#define HUOPM_INLINED_VOID __attribute__((always_inline)) void
#define huopm_load(at) __atomic_load_n(at, __ATOMIC_RELAXED)
#define huopm_store(at, value) __atomic_store_n(at, value, __ATOMIC_RELAXED)
#define huopm_add(at, step) __atomic_fetch_add(at, step, __ATOMIC_RELAXED)
#define huopm_lowest_bit __builtin_ctzll
#define huopm_count_bits(word) ((int64_t)__builtin_popcountll(word))
static inline void huopm_prefetch(const void *at) {
    __builtin_prefetch(at);
    __asm__ volatile(""); /* GCC drops the call to a function that does nothing but prefetch */
}
#endif

/* Starts a function that counts bits. GCC and Clang build it three times, as they emit newer
   instructions only in a function marked for them. */
#if defined(HUOPM_X86_64) && !defined(HUOPM_MSVC)
#define HUOPM_COUNTS_BITS(type, name, parameters, arguments)                                   \
    __attribute__((always_inline)) static inline type name##_body parameters;                  \
    __attribute__((target("popcnt"))) static type name##_popcnt parameters {                   \
        return name##_body arguments;                                                          \
    }                                                                                          \
    __attribute__((target("popcnt,bmi,bmi2"))) static type name##_bmi parameters {             \
        return name##_body arguments;                                                          \
    }                                                                                          \
    static inline type name parameters {                                                       \
        if (huopm_has_bmi) return name##_bmi arguments;                                        \
        return huopm_has_popcnt ? name##_popcnt arguments : name##_body arguments;             \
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
