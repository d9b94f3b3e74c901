/* Expedited and segmented transfers. */
#include "monitor/state.h"

void sdo_take_data(sdo_transfer *transfer, const uint8_t *data, unsigned count) {
  for (unsigned i = 0; i < count && transfer->bytes + i < 4; i++)
    transfer->value |= (uint32_t)data[i] << (8 * (transfer->bytes + i));
  transfer->bytes += count;
}

/* `is_exact` is false for an expedited value of unstated size, which has up to 4 bytes. */
static void judge_type_length(node *self, bool is_exact) {
  const sdo_transfer *transfer = &self->sdo.transfer;
  const eds_dictionary *dictionary = node_dictionary(self);
  uint16_t index = (uint16_t)transfer->address;
  /* Data type objects read as a length in bits, whatever type an EDS gives them. */
  if (!dictionary || index < 0x1000 || (self->has_vendor_write && index >= 0x2000))
    return;
  const eds_entry *entry = eds_find_entry(dictionary, index, (uint8_t)(transfer->address >> 16));
  const eds_type *type = entry && !entry->implied ? eds_type_of(entry->type) : NULL;
  if (!type || type->size == 0 || entry->type_varies)
    return;
  EXPECT(self, CHECK_TYPE_LENGTH, is_exact ? transfer->bytes == type->size : type->size <= 4,
         ADDRESS_FORMAT " reads as %" G_GUINT64_FORMAT
                        " bytes, but the EDS makes it %s, which has %u",
         ADDRESS_PARTS(transfer->address), transfer->bytes, type->name, type->size);
}

static bool upload_size_fits(node *self, bool is_complete) {
  const sdo_transfer *transfer = &self->sdo.transfer;
  return !transfer->is_sized ||
         EXPECT(self, CHECK_SDO_UPLOAD_SIZE,
                is_complete ? transfer->bytes == transfer->size : transfer->bytes <= transfer->size,
                "The upload of " ADDRESS_FORMAT
                " announced %u bytes and delivered %" G_GUINT64_FORMAT,
                ADDRESS_PARTS(transfer->address), transfer->size, transfer->bytes);
}

void sdo_finish_upload(node *self) {
  const sdo_transfer *transfer = &self->sdo.transfer;
  if (!upload_size_fits(self, true))
    return;
  judge_type_length(self, true);
  if (transfer->bytes > 0 && transfer->bytes <= 4)
    settings_on_read(self, transfer->address, transfer->value);
}

void sdo_finish_download(node *self) {
  self->sdo.phase = PHASE_IDLE;
  settings_write_accepted(self, self->sdo.transfer.value);
}

void sdo_judge_upload(node *self, const canvet_frame *frame) {
  sdo_transfer *transfer = &self->sdo.transfer;
  bool is_sized = frame->data[0] & SDO_SIZED;
  if (!(frame->data[0] & SDO_EXPEDITED)) {
    sdo_expect_zero(self, frame, 0x1C, is_sized ? 8 : 4);
    transfer->is_sized = is_sized;
    transfer->size = frame_number(frame, 4, 4);
    self->sdo.phase = PHASE_UPLOAD;
    return;
  }
  unsigned count = sdo_expedited_bytes(frame);
  sdo_expect_zero(self, frame, is_sized ? 0x10 : 0x1C, 4 + count);
  sdo_take_data(transfer, frame->data + 4, count);
  judge_type_length(self, is_sized);
  settings_on_read(self, transfer->address, transfer->value);
  self->sdo.phase = PHASE_IDLE;
}

void sdo_judge_download(node *self, const canvet_frame *frame) {
  const canvet_frame *request = &self->sdo.request;
  sdo_transfer *transfer = &self->sdo.transfer;
  sdo_expect_zero(self, frame, 0x1F, 4);
  if (request->data[0] & SDO_EXPEDITED) {
    sdo_take_data(transfer, request->data + 4, sdo_expedited_bytes(request));
    sdo_finish_download(self);
    return;
  }
  transfer->size = frame_number(request, 4, 4);
  transfer->is_sized = request->data[0] & SDO_SIZED && transfer->size > 0;
  self->sdo.phase = PHASE_DOWNLOAD;
}

static void take_upload_segment(node *self, const canvet_frame *frame) {
  sdo_expect_zero(self, frame, 0, 1 + sdo_segment_bytes(frame));
  sdo_take_data(&self->sdo.transfer, frame->data + 1, sdo_segment_bytes(frame));
  if (frame->data[0] & SDO_LAST) {
    self->sdo.phase = PHASE_IDLE;
    sdo_finish_upload(self);
  } else if (!upload_size_fits(self, false))
    sdo_lose_track(self);
}

static void take_download_segment(node *self, const canvet_frame *frame) {
  const canvet_frame *request = &self->sdo.request;
  sdo_transfer *transfer = &self->sdo.transfer;
  sdo_expect_zero(self, frame, 0x0F, 1);
  sdo_take_data(transfer, request->data + 1, sdo_segment_bytes(request));
  if (!(request->data[0] & SDO_LAST))
    return;
  if (transfer->is_sized)
    EXPECT(self, CHECK_SDO_DOWNLOAD_SIZE, transfer->bytes == transfer->size,
           "The server confirmed a download to " ADDRESS_FORMAT
           " that announced %u bytes and carried %" G_GUINT64_FORMAT,
           ADDRESS_PARTS(transfer->address), transfer->size, transfer->bytes);
  sdo_finish_download(self);
}

void sdo_judge_segment(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  bool is_upload = sdo_specifier(&server->request) == ASK_UPLOAD_SEGMENT;
  bool asked = server->request.data[0] & SDO_TOGGLE, answered = frame->data[0] & SDO_TOGGLE;
  const char *direction = is_upload ? "upload" : "download";
  if (!EXPECT(self, CHECK_SDO_IN_TRANSFER,
              server->phase == (is_upload ? PHASE_UPLOAD : PHASE_DOWNLOAD),
              "The server served a segment although no %s was open", direction) ||
      !EXPECT(
          self, is_upload ? CHECK_SDO_UPLOAD_TOGGLE : CHECK_SDO_DOWNLOAD_TOGGLE,
          asked == server->transfer.toggle,
          "The server went on with the %s although the client's toggle bit was %d instead of %d",
          direction, asked, !asked) ||
      !EXPECT(self, CHECK_SDO_TOGGLE, answered == asked,
              "A segment with toggle bit %d was answered with toggle bit %d", asked, answered)) {
    sdo_lose_track(self);
    return;
  }
  server->transfer.toggle = !asked;
  if (is_upload)
    take_upload_segment(self, frame);
  else
    take_download_segment(self, frame);
}
