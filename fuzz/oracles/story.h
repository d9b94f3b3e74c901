/* A finding as people read it, and as a case. */
#ifndef FUZZ_STORY_H
#define FUZZ_STORY_H

#include "oracles/player.h"

/* The engines' device runs at this rate, as node 1. */
enum { FUZZ_BITRATE = 250000 };

char *story_as_text(const fuzz_finding *found, const scenario *played, const GArray *events);
char *story_as_case(const fuzz_finding *found, const char *case_id, uint8_t node_id,
                    const GArray *events, bool is_simulation);
/* Where the closing probe starts, if the device crashed in it or answered it wrongly; else the end.
 */
guint story_probe_at_fault(const fuzz_finding *found, const GArray *events);
/* The tester's frames that belong to the scenario itself. */
unsigned story_count_frames(const GArray *events);

#endif
