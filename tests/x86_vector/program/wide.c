/* Built for AVX-512, and so unable to run under cmpsim, whose cpuid says as much. */
#include <immintrin.h>
#include <stdio.h>

int main(int count, char **arguments)
{
    printf("%s has AVX-512: %d\n", arguments[0], !!__builtin_cpu_supports("avx512f"));
    fflush(stdout);
    volatile __m512i wide = _mm512_set1_epi32(count);
    return _mm512_reduce_add_epi32(wide);
}
