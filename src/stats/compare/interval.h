/* A 95% confidence interval for the ratio of the means of two small, independent samples. */
#ifndef CMPSIM_STATS_COMPARE_INTERVAL_H
#define CMPSIM_STATS_COMPARE_INTERVAL_H

#include <stddef.h>

/* Both ends are NaN where there is none. */
struct speedup_range {
    double low;
    double high;
};

/* Positive observations, gathered one at a time. A zeroed struct has none. */
struct observations {
    size_t count;
    double mean;
    double squares; /* the sum of squared distances from the mean */
};

void observe(struct observations *observations, double value);

/* The sample's standard deviation as a share of its mean; NaN for a single observation. */
double observed_spread(const struct observations *observations);

/* The t within which, either side of zero, 95% of Student's distribution lies. */
double student_t_95(double degrees_of_freedom);

/* Welch's interval for the logarithm of `ratio`, whose variance is that of the two means, each
 * relative to its size (the delta method). Unlike Fieller's, it is always finite and positive. */
struct speedup_range ratio_interval(double ratio, const struct observations *a,
                                    const struct observations *b);

#endif
