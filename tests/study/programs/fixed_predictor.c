/* A plug-in whose builds differ only in what they predict. */
#include <cmpsim/predictor.h>

#ifndef TAKEN
#define TAKEN false
#endif

static void *create(const struct cmpsim_setup *setup)
{
    return (void *)setup;
}

static bool predict(void *self, const struct cmpsim_branch *branch)
{
    (void)self, (void)branch;
    return TAKEN;
}

static void train(void *self, const struct cmpsim_branch *branch, bool taken)
{
    (void)self, (void)branch, (void)taken;
}

const struct cmpsim_predictor cmpsim_predictor = {
    .policy = {.abi = CMPSIM_ABI, .create = create},
    .predict = predict,
    .train = train,
};
