/* A matrix product that is large enough for OpenBLAS to share among four threads. */
#include <stdio.h>

enum {
    ORDER = 256,
};

/* The Fortran interface, which needs no header. */
void dgemm_(const char *transpose_a, const char *transpose_b, const int *m, const int *n,
            const int *k, const double *alpha, const double *a, const int *a_stride,
            const double *b, const int *b_stride, const double *beta, double *c,
            const int *c_stride);

int main(void)
{
    static double a[ORDER * ORDER];
    static double b[ORDER * ORDER];
    static double c[ORDER * ORDER];
    for (int i = 0; i < ORDER * ORDER; i++) {
        a[i] = i % 17 - 8;
        b[i] = i % 23 - 11;
    }
    const int order = ORDER;
    dgemm_("N", "T", &order, &order, &order, &(double){1}, a, &order, b, &order, &(double){0}, c,
           &order);
    return fwrite(c, sizeof c, 1, stdout) != 1;
}
