/* The simulated encoders. The vendors' are derived from their manuals; see docs/models.md. */
#ifndef MODELS_ENCODER_KINDS_H
#define MODELS_ENCODER_KINDS_H

#include "models/kind.h"

/* A plain CiA 406 encoder whose resolution is what its dictionary says. */
extern const model_kind cia406_kind;
extern const model_kind baumer_mt_kind, baumer_st_kind, baumer_redundant_kind;
extern const model_kind kuebler_f58_kind, kuebler_m36_kind, kuebler_58xx_kind;
extern const model_kind epc_mt_kind, epc_st_kind;

/* By 1000h or, if that has no value, by the objects that every encoder has. */
bool describes_encoder(const eds_dictionary *eds);

#endif
