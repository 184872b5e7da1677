/* The predictors of whether a conditional branch is taken. Each is a file, written against
 * cmpsim/predictor.h as a plug-in is, and a row in direction.c. */
#ifndef CMPSIM_CORE_PREDICTOR_DIRECTION_H
#define CMPSIM_CORE_PREDICTOR_DIRECTION_H

#include "policy/policy.h"

extern const struct policy_kind predictor_kind;

#endif
