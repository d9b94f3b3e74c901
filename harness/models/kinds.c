#include "models/kind.h"

const model_kind generic_kind = {.name = "generic"};

const model_kind *const model_kind_table[] = {&generic_kind, &reference_kind, NULL};
