/* A branch predictor plug-in: the perceptron of Jiménez and Lin (HPCA 2001). Each branch has a
 * weight for each recent outcome, and is predicted taken if their vote is not negative.
 *
 *     cc -O2 -shared -fPIC -Iinclude -o perceptron.so examples/perceptron.c
 *     cmpsim run --set core.branch.predictor=perceptron.so --set core.branch.inputs=24 CKPT
 */
#include <cmpsim/predictor.h>

enum {
    ROWS,
    INPUTS
};

static const struct cmpsim_parameter parameters[] = {
    [ROWS] = {"rows", "Perceptrons", "1024", CMPSIM_POWER_OF_TWO, 1, 65536, NULL},
    [INPUTS] = {"inputs", "Outcomes that each perceptron weighs", "32", CMPSIM_COUNT, 0, 63, NULL},
    {0},
};

enum {
    CONFIDENT,
    UPDATES
};

static const struct cmpsim_counter counters[] = {
    [CONFIDENT] = {"confident", "Committed predictions that were right by a wide margin"},
    [UPDATES] = {"updates", "Committed predictions after which the weights changed"},
    {0},
};

struct perceptron {
    uint64_t rows;
    unsigned row_length; /* the inputs, and a bias */
    int threshold;
    int8_t *weights;
    uint64_t *counters;
};

static void *create(const struct cmpsim_setup *setup)
{
    struct perceptron *self = setup->allocate(setup, 1, sizeof *self);
    unsigned inputs = (unsigned)setup->parameters[INPUTS];
    self->rows = setup->parameters[ROWS];
    self->row_length = inputs + 1;
    self->threshold = (int)(1.93 * inputs + 14); /* the paper's best fit */
    self->weights = setup->allocate(setup, self->rows, self->row_length);
    self->counters = setup->counters;
    return self;
}

static int8_t *row_of(const struct perceptron *self, const struct cmpsim_branch *branch)
{
    return &self->weights[(branch->pc & (self->rows - 1)) * self->row_length];
}

/* Input 0 is always true, which makes its weight the bias. */
static bool input(const struct cmpsim_branch *branch, unsigned i)
{
    return (branch->outcomes << 1 | 1) >> i & 1;
}

static bool predict(void *instance, const struct cmpsim_branch *branch)
{
    const struct perceptron *self = instance;
    const int8_t *row = row_of(self, branch);
    int vote = 0;
    for (unsigned i = 0; i < self->row_length; i++)
        vote += input(branch, i) ? row[i] : -row[i];
    *(int *)branch->note = vote;
    return vote >= 0;
}

static void train(void *instance, const struct cmpsim_branch *branch, bool taken)
{
    struct perceptron *self = instance;
    int vote = *(const int *)branch->note;
    if ((taken ? vote : -vote) > self->threshold) {
        self->counters[CONFIDENT]++;
        return;
    }
    self->counters[UPDATES]++;
    int8_t *row = row_of(self, branch);
    for (unsigned i = 0; i < self->row_length; i++) {
        int weight = row[i] + (input(branch, i) == taken ? 1 : -1);
        if (weight >= INT8_MIN && weight <= INT8_MAX)
            row[i] = (int8_t)weight;
    }
}

const struct cmpsim_predictor cmpsim_predictor = {
    .policy = {.abi = CMPSIM_ABI, .parameters = parameters, .counters = counters, .create = create},
    .predict = predict,
    .train = train,
    .note_bytes = sizeof(int),
};
