#include "frontend/simpoint/cluster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/random.h"

enum {
    ATTEMPTS = 5, /* k-means only finds a local optimum, so each k gets several starts */
    MAX_ITERATIONS = 100,
    MAX_TRAINING_POINTS = 4000,
    EVERY_K_UP_TO = 10, /* beyond it, k grows by a tenth at a time */
};

/* The least k wins whose score gets this far from the worst score to the best. SimPoint
 * stops at 0.9, which saves a few samples and costs accuracy. */
#define GOOD_ENOUGH 0.95
/* Intervals that differ by less, a thousandth of their instructions or so, are as good as equal. */
#define LEAST_VARIANCE 1e-6

struct point point_project(struct block_vector vector, uint64_t weight, uint64_t seed)
{
    struct point point = {.weight = weight};
    double sum = 0;
    for (size_t i = 0; i < vector.length; i++)
        sum += (double)vector.counts[i].instructions;
    uint64_t salt = random_next(&(struct random){seed});
    for (size_t i = 0; sum > 0 && i < vector.length; i++) {
        /* The block's row of the random matrix, from -1 to 1, is made anew rather than kept. */
        struct random row = {random_next(&(struct random){salt + vector.counts[i].id})};
        double share = (double)vector.counts[i].instructions / sum;
        for (int d = 0; d < PROJECTED_DIMENSIONS; d++)
            point.at[d] += share * ((double)(random_next(&row) >> 11) * 0x1p-52 - 1);
    }
    return point;
}

static double squared_distance(const struct point *a, const struct point *b)
{
    /* Separate sums let the compiler use vectors without changing the order of additions. */
    double sums[4] = {0};
    for (int d = 0; d < POINT_DIMENSIONS; d += 4)
        for (int i = 0; i < 4; i++)
            sums[i] += (a->at[d + i] - b->at[d + i]) * (a->at[d + i] - b->at[d + i]);
    return sums[0] + sums[1] + sums[2] + sums[3];
}

/* A centre is the weighted mean of its points, and has the sum of their weights. */
static void add_to_centre(struct point *centre, const struct point *point)
{
    centre->weight += point->weight;
    double pull = (double)point->weight / (double)centre->weight;
    for (int d = 0; d < POINT_DIMENSIONS; d++)
        centre->at[d] += pull * (point->at[d] - centre->at[d]);
}

/* k-means. */

struct data {
    const struct point *points;
    size_t count;
    uint32_t *labels; /* these two are working space */
    double *costs;    /* weight times squared distance to the nearest centre */
};

struct model {
    struct point *centres;
    uint32_t count;
    double cost; /* of all points */
    double score;
};

static size_t draw_by_cost(const struct data *data, double total, struct random *random)
{
    double left = total * ((double)(random_next(random) >> 11) * 0x1p-53);
    size_t index = 0;
    while (index + 1 < data->count && (left -= data->costs[index]) >= 0)
        index++;
    return index;
}

/* k-means++: a point far from all centres so far is likely to be the next. */
static struct model seed_centres(const struct data *data, uint32_t wanted, struct random *random)
{
    struct model model = {alloc_zeroed(wanted, sizeof *model.centres), .count = 0};
    size_t next = random_below(random, data->count);
    do {
        const struct point *centre = &data->points[next];
        model.cost = 0;
        for (size_t i = 0; i < data->count; i++) {
            double cost =
                (double)data->points[i].weight * squared_distance(&data->points[i], centre);
            if (!model.count || cost < data->costs[i])
                data->costs[i] = cost;
            model.cost += data->costs[i];
        }
        model.centres[model.count++] = *centre;
        next = draw_by_cost(data, model.cost, random);
    } while (model.count < wanted && model.cost > 0);
    return model;
}

/* Gives each point its nearest centre, and returns whether any label changed. */
static bool assign_points(const struct data *data, struct model *model)
{
    bool changed = false;
    model->cost = 0;
    for (size_t i = 0; i < data->count; i++) {
        uint32_t nearest = 0;
        double least = INFINITY;
        for (uint32_t label = 0; label < model->count; label++) {
            double distance = squared_distance(&data->points[i], &model->centres[label]);
            if (distance < least) {
                least = distance;
                nearest = label;
            }
        }
        changed |= data->labels[i] != nearest;
        data->labels[i] = nearest;
        model->cost += (double)data->points[i].weight * least;
    }
    return changed;
}

static void move_centres(const struct data *data, const struct model *model)
{
    for (uint32_t label = 0; label < model->count; label++)
        model->centres[label].weight = 0;
    for (size_t i = 0; i < data->count; i++)
        add_to_centre(&model->centres[data->labels[i]], &data->points[i]);
}

static struct model best_of_attempts(const struct data *data, uint32_t k, struct random *random)
{
    struct model best = {0};
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        struct model model = seed_centres(data, k, random);
        assign_points(data, &model);
        int iterations = 0;
        do
            move_centres(data, &model);
        while (assign_points(data, &model) && ++iterations < MAX_ITERATIONS);
        bool is_better = !best.centres || model.cost < best.cost;
        free(is_better ? best.centres : model.centres);
        if (is_better)
            best = model;
    }
    return best;
}

/* Choosing k. */

/* The C library's differs between versions and processors in its last bit. */
static double logarithm(double value)
{
    int exponent = 0;
    double fraction = frexp(value, &exponent);
    double ratio = (fraction - 1) / (fraction + 1);
    double power = ratio;
    double sum = 0;
    for (int n = 1; n < 40; n += 2) {
        sum += power / n;
        power *= ratio * ratio;
    }
    return 2 * sum + exponent * M_LN2;
}

/* The log-likelihood of the points under spherical Gaussians of one variance, less a charge for
 * each parameter. Terms that are the same for every k are left out. */
static double information_criterion(const struct data *data, const struct model *model)
{
    double points = (double)data->count;
    double weight = 0;
    for (uint32_t label = 0; label < model->count; label++)
        weight += (double)model->centres[label].weight;
    double variance = model->cost / weight / POINT_DIMENSIONS + LEAST_VARIANCE;
    double likelihood = -points * POINT_DIMENSIONS / 2 * logarithm(variance);
    for (uint32_t label = 0; label < model->count; label++) {
        double share = (double)model->centres[label].weight / weight;
        likelihood += share > 0 ? points * share * logarithm(share) : 0;
    }
    double parameters = model->count * (POINT_DIMENSIONS + 1.0);
    return likelihood - parameters / 2 * logarithm(points);
}

/* The caller frees its centres. */
static struct model choose_model(const struct data *data, struct cluster_options options)
{
    struct random random = {options.seed};
    uint32_t most = (uint32_t)min_u64(options.most, data->count);
    struct model *models = alloc_zeroed(most, sizeof *models);
    size_t count = 0;
    double worst = INFINITY;
    double best = -INFINITY;
    for (uint32_t k = options.least, tried = 0; tried < most; k += 1 + k / EVERY_K_UP_TO) {
        tried = (uint32_t)min_u64(k, most);
        struct model *model = &models[count++];
        *model = best_of_attempts(data, tried, &random);
        model->score = information_criterion(data, model);
        worst = fmin(worst, model->score);
        best = fmax(best, model->score);
    }
    size_t chosen = 0;
    while (chosen + 1 < count && models[chosen].score - worst < GOOD_ENOUGH * (best - worst))
        chosen++;
    struct model model = models[chosen];
    for (size_t i = 0; i < count; i++)
        if (i != chosen)
            free(models[i].centres);
    free(models);
    return model;
}

static uint32_t renumber(uint32_t *labels, size_t count)
{
    uint32_t numbers[MAX_CLUSTERS] = {0}; /* from 1 */
    uint32_t used = 0;
    for (size_t i = 0; i < count; i++) {
        if (!numbers[labels[i]])
            numbers[labels[i]] = ++used;
        labels[i] = numbers[labels[i]] - 1;
    }
    return used;
}

uint32_t cluster_points(const struct point *points, size_t count, struct cluster_options options,
                        uint32_t *labels)
{
    /* Of many points, one at random from each stretch is enough to place the centres. */
    size_t taken = min_u64(count, MAX_TRAINING_POINTS);
    struct point *training = alloc_zeroed(taken, sizeof *training);
    struct random random = {~options.seed};
    for (size_t i = 0; i < taken; i++) {
        size_t first = i * count / taken;
        training[i] = points[first + random_below(&random, (i + 1) * count / taken - first)];
    }
    memset(labels, 0, count * sizeof *labels);
    struct data data = {training, taken, labels, alloc_zeroed(taken, sizeof *data.costs)};
    struct model model = choose_model(&data, options);
    assign_points(&(struct data){points, count, labels, NULL}, &model);
    free(model.centres);
    free(data.costs);
    free(training);
    return renumber(labels, count);
}

size_t cluster_representative(const struct point *points, size_t count, const uint32_t *labels,
                              uint32_t label)
{
    struct point centre = {0};
    for (size_t i = 0; i < count; i++)
        if (labels[i] == label)
            add_to_centre(&centre, &points[i]);
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) {
        double distance = labels[i] == label ? squared_distance(&points[i], &centre) : INFINITY;
        if (distance < least) {
            least = distance;
            nearest = i;
        }
    }
    return nearest;
}
