/* What abort codes, EMCY codes and NMT states are called. */
#include "monitor/decode.h"
#include "monitor/protocol.h"

#include <glib.h>

const char *decode_abort_code(uint32_t code) {
  static const struct {
    uint32_t code;
    const char *meaning;
  } known[] = {
      {0x05030000, "toggle bit not alternated"},
      {0x05040000, "SDO timeout"},
      {0x05040001, "unknown command"},
      {0x05040002, "invalid block size"},
      {0x05040003, "invalid sequence number"},
      {0x05040004, "CRC error"},
      {0x05040005, "out of memory"},
      {0x06010000, "unsupported access"},
      {0x06010001, "write-only entry"},
      {0x06010002, "read-only entry"},
      {0x06020000, "no such object"},
      {0x06040041, "not mappable"},
      {0x06040042, "PDO too long"},
      {0x06040043, "incompatible parameters"},
      {0x06040047, "internal incompatibility"},
      {0x06060000, "hardware fault"},
      {0x06070010, "length mismatch"},
      {0x06070012, "data too long"},
      {0x06070013, "data too short"},
      {0x06090011, "no such sub-index"},
      {0x06090030, "invalid value"},
      {0x06090031, "value too high"},
      {0x06090032, "value too low"},
      {0x06090036, "maximum below minimum"},
      {0x060A0023, "no SDO connection available"},
      {0x08000000, "general error"},
      {0x08000020, "cannot transfer or store"},
      {0x08000021, "refused under local control"},
      {0x08000022, "refused in this device state"},
      {0x08000023, "no object dictionary"},
      {0x08000024, "no data available"},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(known); i++)
    if (known[i].code == code)
      return known[i].meaning;
  return NULL;
}

const char *decode_emcy_code(uint16_t code) {
  /* Single codes come before the classes that hold them. */
  static const struct {
    uint16_t code, mask;
    const char *meaning;
  } known[] = {
      {0x8110, 0xFFFF, "CAN overrun"},
      {0x8120, 0xFFFF, "CAN error passive"},
      {0x8130, 0xFFFF, "life guarding or heartbeat error"},
      {0x8140, 0xFFFF, "recovered from bus-off"},
      {0x8150, 0xFFFF, "identifier collision"},
      {0x8210, 0xFFFF, "PDO too short"},
      {0x8220, 0xFFFF, "PDO too long"},
      {0x8230, 0xFFFF, "multiplexed PDO target missing"},
      {0x8240, 0xFFFF, "unexpected SYNC length"},
      {0x8250, 0xFFFF, "RPDO timeout"},
      {0x0000, 0xFF00, "error reset"},
      {0x1000, 0xFF00, "generic error"},
      {0x2000, 0xF000, "current"},
      {0x3000, 0xF000, "voltage"},
      {0x4000, 0xF000, "temperature"},
      {0x5000, 0xF000, "device hardware"},
      {0x6000, 0xF000, "device software"},
      {0x7000, 0xF000, "additional modules"},
      {0x8100, 0xFF00, "communication"},
      {0x8200, 0xFF00, "protocol error"},
      {0x8000, 0xF000, "monitoring"},
      {0x9000, 0xF000, "external error"},
      {0xF000, 0xFF00, "additional functions"},
      {0xFF00, 0xFF00, "device-specific"},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(known); i++)
    if ((code & known[i].mask) == known[i].code)
      return known[i].meaning;
  return "unknown class";
}

const char *decode_state(uint8_t state) {
  switch (state) {
  case STATE_STOPPED:
    return "stopped";
  case STATE_OPERATIONAL:
    return "operational";
  case STATE_PRE_OPERATIONAL:
    return "pre-operational";
  default:
    return NULL;
  }
}
