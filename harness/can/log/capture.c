/* pcap and pcapng, of SocketCAN and Linux cooked link types. */
#include "can/log/formats.h"

#include <pcap/pcap.h>
#include <pcap/sll.h>
#include <stdio.h>

#define EXTENDED_FLAG 0x80000000U
enum {
  REMOTE_FLAG = 0x40000000,
  ERROR_FLAG = 0x20000000,
  ID_MASK = 0x1FFFFFFF,
  FD_FLAG = 0x04,
  HEADER_SIZE = 8,
  CLASSIC_SIZE = 16,
  PROTOCOL_XL = 0x000E
};
enum { SECTION_BLOCK = 0x0A0D0D0A, PACKET_BLOCK = 6, BLOCK_START_SIZE = 12 };

/* libpcap does not tell which interface of a pcapng file a packet is from. It is fed one block at a
 * time, so that the latest block is the packet's. */
typedef struct {
  log_source *source;
  bool has_blocks, is_big_endian;
  size_t block_left;
  uint32_t interface;
} feeder;

static uint32_t number_at(const void *bytes, bool is_big_endian) {
  uint32_t number;
  memcpy(&number, bytes, sizeof number);
  return is_big_endian ? GUINT32_FROM_BE(number) : GUINT32_FROM_LE(number);
}

static void begin_block(feeder *self) {
  self->block_left = SIZE_MAX;
  if (!self->has_blocks || source_fill(self->source, BLOCK_START_SIZE) < BLOCK_START_SIZE)
    return;
  const char *start = self->source->buffer + self->source->start;
  if (number_at(start, false) == SECTION_BLOCK)
    self->is_big_endian = start[8] == 0x1A;
  self->block_left = MAX(number_at(start + 4, self->is_big_endian), BLOCK_START_SIZE);
  self->interface = number_at(start, self->is_big_endian) == PACKET_BLOCK
                        ? number_at(start + 8, self->is_big_endian)
                        : 0;
}

static ssize_t feed(void *cookie, char *into, size_t room) {
  feeder *self = cookie;
  if (self->block_left == 0)
    begin_block(self);
  size_t waiting = source_fill(self->source, 1);
  size_t count = MIN(MIN(room, self->block_left), waiting);
  memcpy(into, self->source->buffer + self->source->start, count);
  self->source->start += count;
  self->block_left -= count;
  return (ssize_t)count;
}

/* A struct can_frame. Its identifier is big-endian for the SocketCAN link type; in a cooked capture
 * libpcap has put it into this machine's order. */
static log_kind read_frame(const uint8_t *bytes, size_t size, bool is_big_endian,
                           log_entry *entry) {
  canvet_frame *frame = &entry->record.frame;
  if (size < HEADER_SIZE)
    return LOG_UNREADABLE;
  uint32_t id = number_at(bytes, is_big_endian);
  /* Old kernels leave the flags byte undefined in classic frames, along with the bytes after it. */
  bool is_marked_fd = bytes[5] & FD_FLAG && bytes[5] < 8 && bytes[6] == 0 && bytes[7] == 0;
  if (bytes[4] > 8 || size > CLASSIC_SIZE || is_marked_fd)
    return LOG_FD_FRAME;
  if (id & ERROR_FLAG)
    return LOG_ERROR_FRAME;
  frame->dlc = bytes[4];
  if (id & REMOTE_FLAG)
    frame->flags = CANVET_FRAME_REMOTE;
  else if (size - HEADER_SIZE < frame->dlc)
    return LOG_UNREADABLE;
  else
    memcpy(frame->data, bytes + HEADER_SIZE, frame->dlc);
  return entry_set_id(entry, id & ID_MASK, id & EXTENDED_FLAG) ? LOG_FRAME : LOG_UNREADABLE;
}

static log_kind read_packet(int link_type, const uint8_t *bytes, size_t size, uint32_t *interface,
                            log_entry *entry) {
  if (link_type == DLT_CAN_SOCKETCAN)
    return read_frame(bytes, size, true, entry);
  size_t header = link_type == DLT_LINUX_SLL ? SLL_HDR_LEN : SLL2_HDR_LEN;
  if (size < header)
    return LOG_UNREADABLE;
  const uint8_t *field =
      link_type == DLT_LINUX_SLL ? bytes + offsetof(struct sll_header, sll_protocol) : bytes;
  int protocol = field[0] << 8 | field[1];
  if (link_type == DLT_LINUX_SLL2)
    *interface = number_at(bytes + offsetof(struct sll2_header, sll2_if_index), true);
  if (protocol == LINUX_SLL_P_CANFD || protocol == PROTOCOL_XL)
    return LOG_FD_FRAME;
  return protocol == LINUX_SLL_P_CAN
             ? read_frame(bytes + header, size - header, G_BYTE_ORDER == G_BIG_ENDIAN, entry)
             : LOG_NOTHING;
}

static void read_packets(pcap_t *capture, const feeder *input, log_consumer *consumer) {
  char bus[LOG_BUS_NAME_SIZE] = "0";
  uint32_t named_interface = 0;
  int status = 1;
  for (uint64_t number = 1; status == 1; number++) {
    struct pcap_pkthdr *header = NULL;
    const uint8_t *bytes = NULL;
    status = pcap_next_ex(capture, &header, &bytes);
    if (status == PCAP_ERROR_BREAK)
      return;
    log_entry entry = {.kind = LOG_UNREADABLE,
                       .position = number,
                       .text = status == 1 ? "no whole CAN frame" : pcap_geterr(capture)};
    entry.text_length = strlen(entry.text);
    uint32_t interface = input->interface;
    if (status == 1) {
      entry.kind = read_packet(pcap_datalink(capture), bytes, header->caplen, &interface, &entry);
      entry.has_time = true;
      entry.record.time_us =
          (int64_t)(uint32_t)header->ts.tv_sec * G_USEC_PER_SEC + header->ts.tv_usec;
    }
    if (interface != named_interface) {
      memset(bus, 0, sizeof bus);
      g_snprintf(bus, sizeof bus, "%u", named_interface = interface);
    }
    memcpy(entry.bus, bus, sizeof bus);
    if (entry.kind != LOG_NOTHING && !consumer->take(consumer->context, &entry))
      return;
  }
}

bool capture_read(log_source *source, log_consumer *consumer, GError **error) {
  feeder input = {.source = source, .has_blocks = g_str_equal(consumer->format, "pcapng")};
  FILE *stream = fopencookie(&input, "r", (cookie_io_functions_t){.read = feed});
  if (!stream)
    return error_incomplete(error, "out of memory");
  char reason[PCAP_ERRBUF_SIZE] = "";
  pcap_t *capture = pcap_fopen_offline(stream, reason);
  if (!capture) {
    fclose(stream);
    return error_input(error, "%s", reason);
  }
  int link_type = pcap_datalink(capture);
  bool holds_can =
      link_type == DLT_CAN_SOCKETCAN || link_type == DLT_LINUX_SLL || link_type == DLT_LINUX_SLL2;
  if (holds_can)
    read_packets(capture, &input, consumer);
  pcap_close(capture);
  return holds_can || error_input(error, "it is a capture of %s, not of CAN",
                                  pcap_datalink_val_to_description_or_dlt(link_type));
}
