/* What a series of timing samples amounts to. */
#ifndef CLIENT_STATISTICS_H
#define CLIENT_STATISTICS_H

#include <stddef.h>

typedef struct {
  double min, mean, max, stddev, p50, p95, p99;
} statistics;

/* Sorts the samples, of which there must be at least one. Percentiles are by nearest rank. */
statistics statistics_of(double *samples, size_t count);

#endif
