#include "stats/compare/interval.h"

#include <math.h>

enum {
    SIMPSON_STEPS = 128,
    BISECTIONS = 36,
};

/* Welford's update, which stays accurate when the values hardly differ. */
void observe(struct observations *observations, double value)
{
    double distance = value - observations->mean;
    observations->count++;
    observations->mean += distance / (double)observations->count;
    observations->squares += distance * (value - observations->mean);
}

double observed_spread(const struct observations *observations)
{
    if (observations->count < 2)
        return NAN;
    return sqrt(observations->squares / (double)(observations->count - 1)) / observations->mean;
}

/* P(|T| < t). With t = sqrt(freedom) tan(angle), the density becomes cos(angle)^(freedom - 1),
 * which is smooth enough for Simpson's rule and allows a fractional number of degrees. */
static double central_probability(double t, double freedom)
{
    double step = atan(t / sqrt(freedom)) / SIMPSON_STEPS;
    double sum = 0;
    for (int i = 0; i <= SIMPSON_STEPS; i++) {
        int weight = i == 0 || i == SIMPSON_STEPS ? 1 : 2 + 2 * (i % 2);
        sum += weight * pow(cos(i * step), freedom - 1);
    }
    return sum * step / 3 * M_2_SQRTPI * exp(lgamma((freedom + 1) / 2) - lgamma(freedom / 2));
}

double student_t_95(double degrees_of_freedom)
{
    double low = 1.9; /* below the normal distribution's value */
    double high = 13; /* above that for one degree */
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        if (central_probability(middle, degrees_of_freedom) < 0.95)
            low = middle;
        else
            high = middle;
    }
    return high;
}

static double variance_of_log_mean(const struct observations *observations)
{
    return pow(observed_spread(observations), 2) / (double)observations->count;
}

struct speedup_range ratio_interval(double ratio, const struct observations *a,
                                    const struct observations *b)
{
    if (a->count < 2 || b->count < 2)
        return (struct speedup_range){NAN, NAN};
    double variance = variance_of_log_mean(a) + variance_of_log_mean(b);
    if (variance == 0)
        return (struct speedup_range){ratio, ratio};
    double share = variance_of_log_mean(a) / variance;
    double freedom =
        1 / (pow(share, 2) / (double)(a->count - 1) + pow(1 - share, 2) / (double)(b->count - 1));
    double margin = exp(student_t_95(freedom) * sqrt(variance));
    return (struct speedup_range){ratio / margin, ratio * margin};
}
