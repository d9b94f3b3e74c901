#include "targets/hostile_device.h"

#include "client/discovery.h"
#include "client/lss_master.h"
#include "client/nmt_master.h"
#include "client/sdo_client.h"
#include "monitor/decode.h"

/* The input is read by both sides in turn: the tester's next job, then the device's answers. */
static struct {
  const uint8_t *at, *end;
  const canvet_host *host;
  monitor *monitor;
  decoder *decoder;
} script;

static uint8_t next_byte(void) {
  return script.at < script.end ? *script.at++ : 0;
}

static void *create(const canvet_firmware *firmware, const canvet_host *host,
                    const canvet_config *config) {
  (void)firmware, (void)config;
  script.host = host;
  return &script;
}

static void destroy(void *device) {
  (void)device;
}

static uint64_t advance(void *device, uint64_t now_us) {
  (void)device, (void)now_us;
  return CANVET_NO_DEADLINE;
}

/* A control byte chooses the identifier, a short frame, an echo of the address, and whether more
 * follow. */
static void receive(void *device, const canvet_frame *request) {
  (void)device;
  static const uint16_t ids[8] = {0x581, 0x581, 0x581, 0x581, 0x701, 0x081, 0x181, 0x7E4};
  for (uint8_t control = 0x80; (control & 0x80) && script.at < script.end;) {
    control = next_byte();
    canvet_frame answer = {.id = ids[control & 7], .dlc = control & 8 ? next_byte() % 9 : 8};
    for (unsigned i = 0; i < answer.dlc; i++)
      answer.data[i] = (control & 0x10) && i >= 1 && i <= 3 ? request->data[i] : next_byte();
    if (!(control & 0x20))
      script.host->send(script.host->context, &answer);
  }
}

void expect_worded_finding(void *context, const monitor_finding *finding) {
  (void)context;
  g_assert(finding->check != NULL && finding->message[0] != '\0');
}

static void observe(void *context, const frame_record *record) {
  (void)context;
  monitor_feed(script.monitor, record);
  g_assert(decoder_describe(script.decoder, &record->frame) != NULL);
}

static void do_a_job(tester *client, GByteArray *data) {
  static const uint8_t payload[256];
  static const uint16_t indices[] = {0x1000, 0x1005, 0x1014, 0x1017,
                                     0x1019, 0x1800, 0x1A00, 0x2000};
  uint8_t job = next_byte();
  sdo_request request = {.index = indices[next_byte() % 8],
                         .sub = job >> 6,
                         .mode = (sdo_mode)((job >> 3 & 7) % 3),
                         .block_size = next_byte() & 0x7F};
  device_identity identity;
  g_autoptr(eds_dictionary) discovered = eds_new();
  if ((job & 7) < 2)
    sdo_upload(client, &request, data);
  else if ((job & 7) < 4)
    sdo_download(client, &request, payload, request.block_size * 2U);
  else if ((job & 7) == 4)
    discover_dictionary(client, 406, discovered);
  else if ((job & 7) == 5)
    identity_read(client, &identity, &(bool){false});
  else if ((job & 7) == 6)
    nmt_reset(client, (nmt_command)request.block_size | (job & 0x80));
  else
    lss_fastscan(client, &identity);
}

void meet_hostile_device(const uint8_t *input, size_t size) {
  static const canvet_firmware firmware = {.abi = CANVET_FIRMWARE_ABI,
                                           .size = sizeof firmware,
                                           .name = "hostile",
                                           .capabilities = CANVET_CAN_RECREATE,
                                           .create = create,
                                           .destroy = destroy,
                                           .receive = receive,
                                           .advance = advance,
                                           .transmit_queue = 256};
  static bus *wire;
  if (wire == NULL)
    wire = bus_open(
        &(bus_options){.spec = "sim", .bitrate = 1000000, .node_id = 1, .firmware = &firmware},
        NULL);
  bus_sim_rewind(wire);
  script.at = input;
  script.end = input + size;
  script.monitor = monitor_new(
      &(monitor_options){.node_id = 1, .settle_us = 1000, .on_finding = expect_worded_finding});
  script.decoder = decoder_new();
  g_autoptr(tester) client = tester_new(wire);
  g_autoptr(GByteArray) data = g_byte_array_new();
  client->guard.node_id = 1;
  client->guard.allowed = SAFETY_EVERY_CLASS | SAFETY_EXCLUSIVE;
  client->observer = observe;
  while (script.at < script.end)
    do_a_job(client, data);
  monitor_free(script.monitor);
  decoder_free(script.decoder);
}
