/* What a node sends unasked: EMCY, SYNC, TIME and TPDOs. */
#include "monitor/decode.h"
#include "monitor/state.h"

enum { REGISTER_RESERVED = 0x40, DAY_MS = 86400000 };

static bool is_settled(const node *self) {
  return self->monitor->now_us > self->settled_at_us;
}

static void judge_silence(node *self, const char *service) {
  EXPECT(self, CHECK_STOPPED_SILENCE,
         self->nmt.state != STATE_STOPPED || !nmt_frame_is_overdue(self),
         "The node sent %s while it was stopped", service);
}

static void judge_emcy(node *self, const canvet_frame *frame) {
  judge_silence(self, "an EMCY");
  if (EXPECT(self, CHECK_EMCY_LENGTH, frame->dlc == 8, "An EMCY has %u bytes instead of 8",
             frame->dlc))
    EXPECT(self, CHECK_EMCY_REGISTER, !(frame->data[2] & REGISTER_RESERVED),
           "The error register in an EMCY, %02Xh, has the reserved bit 6 set", frame->data[2]);
}

static void judge_sync(node *self, const canvet_frame *frame) {
  const learnt *overflow = &self->settings.sync_overflow;
  judge_silence(self, "a SYNC");
  if (!overflow->is_known || overflow->value == 1 || !is_settled(self))
    EXPECT(self, CHECK_SYNC_FORMAT, frame->dlc <= 1, "A SYNC has %u bytes instead of 0 or 1",
           frame->dlc);
  else if (frame->dlc != 1 || overflow->value == 0)
    EXPECT(self, CHECK_SYNC_FORMAT, frame->dlc == 0 && overflow->value == 0,
           "A SYNC has %u bytes while 1019h is %u", frame->dlc, overflow->value);
  else
    EXPECT(self, CHECK_SYNC_FORMAT, frame->data[0] >= 1 && frame->data[0] <= overflow->value,
           "A SYNC has counter %u while 1019h is %u", frame->data[0], overflow->value);
}

static void judge_time(node *self, const canvet_frame *frame) {
  uint32_t ms = frame_number(frame, 0, 4) & 0x0FFFFFFF;
  judge_silence(self, "a TIME");
  if (frame->dlc != 6)
    EXPECT(self, CHECK_TIME_FORMAT, false, "A TIME has %u bytes instead of 6", frame->dlc);
  else
    EXPECT(self, CHECK_TIME_FORMAT, ms < DAY_MS,
           "A TIME gives %u ms since midnight, which is more than a day", ms);
}

/* 0 unless the whole mapping is known. */
static unsigned mapped_bits(const tpdo_settings *tpdo) {
  if (!tpdo->cob_id.is_known || !tpdo->count.is_known || tpdo->count.value > FOLLOWED_ENTRIES)
    return 0;
  unsigned bits = 0;
  for (unsigned i = 0; i < tpdo->count.value; i++) {
    if (!tpdo->entries[i].is_known)
      return 0;
    bits += tpdo->entries[i].value & 0xFF;
  }
  return bits <= 64 ? bits : 0;
}

static void judge_tpdo(node *self, const canvet_frame *frame, unsigned number) {
  EXPECT(self, CHECK_PDO_STATE, !nmt_frame_is_overdue(self),
         "The node sent TPDO%u (%03Xh) while it was %s", number + 1, frame->id,
         decode_state(self->nmt.state));
  self->nmt.may_start_itself &= self->nmt.awaits_boot_up;
  unsigned bits = mapped_bits(&self->settings.tpdos[number]);
  if (bits > 0 && is_settled(self))
    EXPECT(self, CHECK_PDO_LENGTH, frame->dlc == (bits + 7) / 8,
           "TPDO%u (%03Xh) has %u bytes, but its mapping of %u bits takes %u", number + 1,
           frame->id, frame->dlc, bits, (bits + 7) / 8);
}

void broadcast_on_frame(monitor *self, const canvet_frame *frame) {
  uint16_t index = 0;
  node *sender = senders_find(self, frame->id, &index);
  if (!sender)
    return;
  switch (index) {
  case INDEX_EMCY:
    judge_emcy(sender, frame);
    break;
  case INDEX_SYNC:
    judge_sync(sender, frame);
    break;
  case INDEX_TIME:
    judge_time(sender, frame);
    break;
  default:
    judge_tpdo(sender, frame, index - (unsigned)INDEX_TPDO);
  }
}
