/* What the two files of the Baumer EAM model share. Section numbers are its manual's. */
#ifndef MODELS_ENCODER_BAUMER_H
#define MODELS_ENCODER_BAUMER_H

#include "models/encoder/rotary.h"

enum { BAUMER_INJECTION = 0x2116, BAUMER_INJECTED_CODE = 1, BAUMER_INJECTED_OFFSET = 2 };

typedef struct {
  rotary rotary;
  bool multiturn, redundant;
  bool modern_gear;  /* bit 6 of 2110h, as 2001h:01 is coded now */
  bool gear_chosen;  /* in 2001h:01; it only counts from the next restart */
  uint32_t injected; /* bit n: row n of the table of diagnostic sources */
} baumer;

static inline baumer *baumer_of(const co_node *node) {
  return node->setup.context;
}

void baumer_prepare_faults(model_blueprint *blueprint);
void baumer_reset_faults(co_node *node, co_reset_kind kind);
co_abort baumer_inject(co_node *node, uint32_t code);
void baumer_signal_faults(co_node *node);
/* 2117h. */
uint16_t baumer_diagnostic_word(const co_node *node);
/* Carries out 1029h for as long as a bit of 1001h is set. */
void baumer_react(co_node *node);
bool baumer_edit_error(co_node *node, co_error *error);
bool baumer_edit_emcy(co_node *node, const co_error *error, uint8_t bytes[8]);

#endif
