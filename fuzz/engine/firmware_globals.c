/* Goes into the firmware's library, the only place from which its coverage counters can be seen. */
#include "engine.h"

#define SECTION(name)                                                                              \
  extern const char __start_##name[] __attribute__((weak, visibility("hidden"))),                  \
      __stop_##name[] __attribute__((weak, visibility("hidden")))
SECTION(__sancov_cntrs);
SECTION(__llvm_prf_cnts);

__attribute__((visibility("default"))) const canvet_span *canvet_firmware_counters(void) {
  static const canvet_span spans[CANVET_SPAN_COUNT] = {
      {__start___sancov_cntrs, __stop___sancov_cntrs},
      {__start___llvm_prf_cnts, __stop___llvm_prf_cnts}};
  return spans;
}
