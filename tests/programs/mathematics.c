/* The mathematics library, and printing in all three precisions. */
#include <fenv.h>
#include <math.h>
#include <stdio.h>

static volatile double inputs[] = {0.1, 0.75, 2.5, 123.456, 1e10};
static const int roundings[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST};

int main(void)
{
    for (size_t index = 0; index < sizeof inputs / sizeof inputs[0]; index++) {
        double x = inputs[index];
        printf("%.14g %.14g %.14g %.14g\n", sin(x), log(x), pow(x, 1.5), atan2(x, 3));
        printf("%.5g %.5g %a\n", cosf((float)x), expf((float)-x), sqrt(x));
        printf("%.18Lg %.15Lg %La\n", sqrtl(x), logl(x), 1 / (long double)x);
    }
    for (size_t index = 0; index < sizeof roundings / sizeof roundings[0]; index++) {
        fesetround(roundings[index]);
        feclearexcept(FE_ALL_EXCEPT);
        printf("%a %ld", -1 / inputs[3], lrint(inputs[2]));
        printf(" %d\n", fetestexcept(FE_ALL_EXCEPT));
    }
    return 0;
}
