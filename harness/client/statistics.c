#include "client/statistics.h"

#include <math.h>
#include <stdlib.h>

static int ascending(const void *left, const void *right) {
  double a = *(const double *)left;
  double b = *(const double *)right;
  return (a > b) - (a < b);
}

static double percentile(const double *sorted, size_t count, size_t percent) {
  return sorted[(count * percent + 99) / 100 - 1];
}

statistics statistics_of(double *samples, size_t count) {
  qsort(samples, count, sizeof *samples, ascending);
  double sum = 0;
  for (size_t i = 0; i < count; i++)
    sum += samples[i];
  double mean = sum / (double)count;
  double squares = 0;
  for (size_t i = 0; i < count; i++)
    squares += (samples[i] - mean) * (samples[i] - mean);
  return (statistics){samples[0],
                      mean,
                      samples[count - 1],
                      sqrt(squares / (double)count),
                      percentile(samples, count, 50),
                      percentile(samples, count, 95),
                      percentile(samples, count, 99)};
}
