/* Prints how often a second a line goes to another process and back, with nothing else to do. */
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { ROUND_TRIPS = 100000 };

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(void) {
  char line[22] = "t60184000100000000000\r";
  int there[2];
  int back[2];
  if (pipe(there) != 0 || pipe(back) != 0)
    return 1;
  if (fork() == 0) {
    close(there[1]);
    while (read(there[0], line, sizeof line) > 0 && write(back[1], line, sizeof line) > 0)
      continue;
    return 0;
  }
  double start = seconds();
  for (int i = 0; i < ROUND_TRIPS; i++) {
    if (write(there[1], line, sizeof line) <= 0 || read(back[0], line, sizeof line) <= 0)
      return 1;
  }
  printf("%f\n", ROUND_TRIPS / (seconds() - start));
  return 0;
}
