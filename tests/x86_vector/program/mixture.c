/* A program to record. It mixes the instructions that ask most of the out-of-order core: those with
 * many or guarded accesses, with state that is not renamed, or that keep or clear half a register.
 * Unpredictable branches put each of them on the wrong path too. It prints a hash of the results.
 */
#include <immintrin.h>
#include <stdint.h>
#include <stdio.h>

enum {
    ROUNDS = 1500,
    TABLE_LENGTH = 64,
};

static int table[TABLE_LENGTH + 8];

static uint64_t fold(__m256i value)
{
    return (uint64_t)value[0] + 3 * (uint64_t)value[1] + 5 * (uint64_t)value[2] +
           7 * (uint64_t)value[3];
}

static __m256i spread(uint64_t seed)
{
    return _mm256_mullo_epi32(_mm256_set1_epi64x((long long)seed),
                              _mm256_setr_epi32(1, 3, 5, 7, 9, 11, 13, 15));
}

static uint64_t gather_and_masked_moves(uint64_t seed)
{
    __m256i mask = spread(seed);
    __m256i indices = _mm256_srli_epi32(mask, 8) & _mm256_set1_epi32(TABLE_LENGTH - 1);
    _mm256_maskstore_epi32(&table[seed % TABLE_LENGTH], mask, spread(~seed));
    return fold(_mm256_mask_i32gather_epi32(mask, table, indices, mask, 4)) +
           fold(_mm256_maskload_epi32(&table[seed / 7 % TABLE_LENGTH], spread(seed >> 3)));
}

static uint64_t kept_upper_half(uint64_t seed)
{
    __m256i value = spread(seed);
    __asm__("vpmulld %0, %0, %0; movss %1, %x0; paddd %x0, %x0"
            : "+x"(value)
            : "m"(table[seed % 8]));
    return fold(value);
}

static uint64_t cleared_upper_half(uint64_t seed)
{
    __m256i value = spread(seed);
    __asm__("vpmulld %0, %0, %0; vzeroupper; pxor %%xmm15, %%xmm15; vpaddd %%ymm15, %0, %0"
            : "+x"(value)
            :
            : "xmm15");
    return fold(value);
}

static uint64_t rounding_and_exception_flags(uint64_t seed)
{
    uint32_t mode = 0x1f80 | (seed & 0xe040);
    uint32_t normal = 0x1f80;
    __m256i value = spread(seed);
    __asm__ volatile("ldmxcsr %1; vdivps %3, %0, %0; stmxcsr %1; ldmxcsr %2"
                     : "+x"(value), "+m"(mode)
                     : "m"(normal), "x"(spread(seed >> 9)));
    return fold(value) + mode;
}

static uint64_t extended_precision(uint64_t seed)
{
    volatile long double quotient = (long double)seed / (long double)(seed % 1000 + 1);
    return quotient > 1e16L ? (uint64_t)quotient : (uint64_t)(quotient * 1.5L);
}

static uint64_t mmx_through_saved_x87_state(uint64_t seed)
{
    uint8_t state[108];
    __asm__("movq %0, %%mm0; pmullw %%mm0, %%mm0; fnsave %1; frstor %1; movq %%mm0, %0; emms"
            : "+r"(seed), "=m"(state)
            :
            : "mm0");
    return seed;
}

static uint64_t vector_through_saved_state(uint64_t seed)
{
    static _Alignas(64) uint8_t area[832];
    __m256i value = spread(seed);
    __asm__("xsave %1; vpxor %0, %0, %0; xrstor %1"
            : "+x"(value), "+m"(area)
            : "a"(seed & 7), "d"(0));
    return fold(value);
}

int main(void)
{
    static uint64_t (*const steps[])(uint64_t) = {
        gather_and_masked_moves,      kept_upper_half,    cleared_upper_half,
        rounding_and_exception_flags, extended_precision, mmx_through_saved_x87_state,
        vector_through_saved_state,
    };
    uint64_t hash = 1;
    for (unsigned round = 0; round < ROUNDS; round++) {
        hash = (hash ^ hash >> 29) * UINT64_C(0x9e3779b97f4a7c15) + round;
        hash ^= steps[(hash >> 40) % (sizeof steps / sizeof steps[0])](hash) * 3;
    }
    printf("%016llx\n", (unsigned long long)hash);
    return 0;
}
