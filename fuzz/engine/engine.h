/* What joins a fuzzing engine to canvet. It needs no header but firmware.h, since it is compiled
 * into users' own targets. */
#ifndef FUZZ_ENGINE_H
#define FUZZ_ENGINE_H

#include <canvet/firmware.h>
#include <stddef.h>

/* Each target program defines these three; entry.c hands the engines' calls on to them. */

/* `program` is the path of the executable. */
void canvet_target_start(const char *program);
void canvet_target_run(const uint8_t *input, size_t size);
bool canvet_target_takes_scenarios(void);

/* Memory of the firmware's library that a power cycle has to leave alone. */
typedef struct {
  const void *start, *end;
} canvet_span;
enum { CANVET_SPAN_COUNT = 2 };
const canvet_span *canvet_firmware_counters(void);

/* The runtime, libcanvet-fuzz. It ends the program if it cannot start, and aborts on a finding.
 * `focus` is "sdo", "pdo", "lss", "storage" or NULL. Unless the firmware has its own way to start
 * afresh, `counters` must be given: its library's other data is then reset at each power cycle. */
void canvet_fuzz_start(const canvet_firmware *firmware, const char *eds_path, const char *focus,
                       const canvet_span *counters);
void canvet_fuzz_ignore(const char *finding_id);
void canvet_fuzz_play(const uint8_t *input, size_t size);
size_t canvet_fuzz_mutate(uint8_t *input, size_t size, size_t room, unsigned seed,
                          size_t (*mutate_bytes)(uint8_t *, size_t, size_t));
size_t canvet_fuzz_splice(const uint8_t *first, size_t first_size, const uint8_t *second,
                          size_t second_size, uint8_t *out, size_t room, unsigned seed);

#endif
