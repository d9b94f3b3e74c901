#include "serial_board.h"

#include "can/slcan.h"

/* RAM stands in for flash: what is saved outlasts a reset, but not the end of the program. */
static uint8_t flash[2048];
static bool wants_reset;

static bool send_frame(void *context, const canvet_frame *frame) {
  (void)context;
  char line[SLCAN_LINE_SIZE];
  platform_write(line, slcan_format(frame, line));
  return true;
}

static void set_bitrate(void *context, uint32_t rate) {
  (void)context, (void)rate;
}
static void set_online(void *context, bool online) {
  (void)context, (void)online;
}
static void ignore_text(void *context, const char *text) {
  (void)context, (void)text;
}

static uint64_t now(void *context) {
  (void)context;
  return platform_now_us();
}

static bool copy(uint8_t *to, const uint8_t *from, uint32_t size) {
  for (uint32_t i = 0; i < size; i++)
    to[i] = from[i];
  return true;
}

static bool fits(uint32_t offset, uint32_t size) {
  return offset <= sizeof flash && size <= sizeof flash - offset;
}

static bool nv_read(void *context, uint32_t offset, void *data, uint32_t size) {
  (void)context;
  return fits(offset, size) && copy(data, flash + offset, size);
}

static bool nv_write(void *context, uint32_t offset, const void *data, uint32_t size) {
  (void)context;
  return fits(offset, size) && copy(flash + offset, data, size);
}

static void request_reset(void *context) {
  (void)context;
  wants_reset = true;
}

/* Returns false once the line is closed. */
static bool serve(const canvet_firmware *firmware, void *device) {
  char line[SLCAN_LINE_SIZE];
  size_t length = 0;
  for (wants_reset = false; !wants_reset;) {
    int byte = platform_read(firmware->advance(device, platform_now_us()));
    canvet_frame frame;
    if (byte == SERIAL_CLOSED)
      return false;
    if (byte == '\r' && slcan_parse(line, length, &frame))
      firmware->receive(device, &frame);
    if (byte == '\r')
      length = 0;
    else if (byte >= 0 && length < sizeof line)
      line[length++] = (char)byte;
  }
  return true;
}

void serial_board_run(void) {
  static const canvet_host host = {sizeof host,   NULL,        send_frame, set_bitrate,
                                   set_online,    now,         nv_read,    nv_write,
                                   request_reset, ignore_text, ignore_text};
  static const canvet_config config = {.size = sizeof config, .node_id = 1, .bitrate = 250000};
  const canvet_firmware *firmware = canvet_firmware_entry();
  for (size_t i = 0; i < sizeof flash; i++)
    flash[i] = 0xFF;
  for (bool is_open = true; is_open;) {
    void *device = firmware->create(firmware, &host, &config);
    if (device == NULL)
      return;
    is_open = serve(firmware, device);
    firmware->destroy(device);
  }
}
