#include "models/encoder/kinds.h"

const model_kind generic_kind = {.name = "generic"};

const model_kind *const model_kind_table[] = {
    &generic_kind,      &reference_kind,        &cia406_kind,      &baumer_mt_kind,
    &baumer_st_kind,    &baumer_redundant_kind, &kuebler_f58_kind, &kuebler_m36_kind,
    &kuebler_58xx_kind, &epc_mt_kind,           &epc_st_kind,      NULL,
};
