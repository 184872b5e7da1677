/* Finds a program's phases as SimPoint does (Sherwood, Perelman, Hamerly and Calder, ASPLOS 2002):
 * a random projection of the intervals' vectors, k-means, and the Bayesian information criterion to
 * choose k. It uses only +, -, * and / in a fixed order, so every host gives the same answer. */
#ifndef CMPSIM_FRONTEND_SIMPOINT_CLUSTER_H
#define CMPSIM_FRONTEND_SIMPOINT_CLUSTER_H

#include "frontend/simpoint/block_counter.h"

enum {
    PROJECTED_DIMENSIONS = 27,
    POINT_DIMENSIONS = 32, /* the rest are for whatever else is known of an interval */
    MAX_CLUSTERS = 1000,
};

/* An interval. */
struct point {
    double at[POINT_DIMENSIONS];
    uint64_t weight; /* its instructions; at least 1 */
};

/* The vector counts as shares of its own sum. */
struct point point_project(struct block_vector vector, uint64_t weight, uint64_t seed);

struct cluster_options {
    uint32_t least; /* clusters, if there are that many different points */
    uint32_t most;
    uint64_t seed;
};

/* Gives each of `count` points, at least 1, a label, and returns how many labels there are. They
 * are numbered in order of first appearance. */
uint32_t cluster_points(const struct point *points, size_t count, struct cluster_options options,
                        uint32_t *labels);

/* The index of the point that best stands for those with this label. */
size_t cluster_representative(const struct point *points, size_t count, const uint32_t *labels,
                              uint32_t label);

#endif
