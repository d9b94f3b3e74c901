/* Learns a node's communication settings from its SDO transfers. A write makes a setting unknown
 * from its request until its confirmation. */
#include "monitor/state.h"

static learnt *setting_at(node *self, uint32_t address) {
  node_settings *settings = &self->settings;
  unsigned index = address & 0xFFFF, sub = address >> 16;
  switch (address) {
  case INDEX_SYNC:
    return &settings->sync_id;
  case INDEX_TIME:
    return &settings->time_id;
  case INDEX_EMCY:
    return &settings->emcy_id;
  case 0x1017:
    return &settings->heartbeat_ms;
  case 0x1019:
    return &settings->sync_overflow;
  default:
    break;
  }
  if (index - INDEX_TPDO < FOLLOWED_TPDOS && sub == 1)
    return &settings->tpdos[index - INDEX_TPDO].cob_id;
  if (index - INDEX_TPDO_MAPPING >= FOLLOWED_TPDOS || sub > FOLLOWED_ENTRIES)
    return NULL;
  tpdo_settings *tpdo = &settings->tpdos[index - INDEX_TPDO_MAPPING];
  return sub == 0 ? &tpdo->count : &tpdo->entries[sub - 1];
}

void settings_on_read(node *self, uint32_t address, uint32_t value) {
  /* An answer of unstated size may hold anything beyond the entry's own bytes. */
  if (address == 0x1017)
    value &= 0xFFFF;
  else if (address == 0x1019 || (address >= INDEX_TPDO_MAPPING && address <= 0x1BFF))
    value &= 0xFF;
  learnt *setting = setting_at(self, address);
  if (setting)
    *setting = (learnt){true, value};
  if (senders_is_cob_id(address))
    senders_claim(self, address, value);
}

static void expect_side_effects(node *self, unsigned index) {
  bool is_vendor = index >= 0x2000 && index < 0x6000;
  /* Vendor objects may mirror or switch any other, and 1F50h to 1F82h can restart or start the
   * node. */
  if (is_vendor || index == 0x1011 || (index >= 0x1F50 && index <= 0x1F82)) {
    self->settings = (node_settings){0};
    nmt_lose_track(self);
  }
  if (is_vendor || index == 0x1017)
    self->guard.has_toggled = self->guard.has_heartbeat = self->guard.knows_toggle = false;
  if (index == 0x1F80)
    self->nmt.may_start_itself = true;
}

void settings_write_begins(node *self, const canvet_frame *request) {
  if (request->dlc < 4) {
    expect_side_effects(self, 0x2000);
    return;
  }
  uint32_t address = sdo_address(request);
  learnt *setting = setting_at(self, address);
  if (setting)
    setting->is_known = false;
  expect_side_effects(self, address & 0xFFFF);
  self->write = (open_write){.is_open = true, .address = address};
  if (sdo_specifier(request) == ASK_DOWNLOAD && request->data[0] & SDO_EXPEDITED) {
    self->write.has_value = true;
    self->write.value =
        frame_number(request, 4, MIN(sdo_expedited_bytes(request), request->dlc - 4U));
  }
  self->monitor->open_claims += senders_is_cob_id(address);
}

static void note_change(node *self) {
  unsigned index = self->write.address & 0xFFFF;
  self->has_vendor_write |= index >= 0x2000 && index < 0x6000;
  if (setting_at(self, self->write.address))
    self->settled_at_us = self->monitor->now_us + self->monitor->options.settle_us;
}

static void close_write(node *self) {
  if (self->write.is_open)
    self->monitor->open_claims -= senders_is_cob_id(self->write.address);
  self->write.is_open = false;
}

void settings_write_refused(node *self) {
  close_write(self);
}

void settings_write_accepted(node *self, uint32_t value) {
  if (!self->write.is_open)
    return;
  note_change(self);
  close_write(self);
  settings_on_read(self, self->write.address, value);
  unsigned index = self->write.address & 0xFFFF;
  if (index >= 0x2000 && index < 0x6000 && value < NODE_COUNT)
    self->offered_id = (uint8_t)value;
}

void settings_write_in_doubt(node *self) {
  if (!self->write.is_open)
    return;
  note_change(self);
  if (!self->write.has_value) {
    /* If it was a COB-ID, any identifier may be in use from now on: the claim stays open. */
    self->write.is_open = false;
    return;
  }
  close_write(self);
  if (senders_is_cob_id(self->write.address))
    senders_claim(self, self->write.address, self->write.value);
}
