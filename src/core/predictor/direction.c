#include "core/predictor/direction.h"

const struct direction_predictor *const direction_predictors[] = {
    &bimodal_predictor,
    &gshare_predictor,
    &tournament_predictor,
};

const char *const direction_predictor_names[] = {"bimodal", "gshare", "tournament", NULL};
