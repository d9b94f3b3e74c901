/* How one device differs from another. All zeros is a device with every service but LSS. */
#ifndef STACK_OPTIONS_H
#define STACK_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

/* Groups of transmission types. */
enum {
  CO_TYPES_ACYCLIC = 1,       /* 0 */
  CO_TYPES_CYCLIC = 2,        /* 1 to 240 */
  CO_TYPES_SYNC_REMOTE = 4,   /* 252 */
  CO_TYPES_REMOTE = 8,        /* 253 */
  CO_TYPES_VENDOR_EVENT = 16, /* 254 */
  CO_TYPES_PROFILE_EVENT = 32 /* 255 */
};

enum { CO_IN_PRE_OPERATIONAL = 1, CO_IN_OPERATIONAL = 2, CO_IN_STOPPED = 4 };

enum {
  CO_LSS_SELECT = 1,
  CO_LSS_INQUIRE = 2,
  CO_LSS_BIT_TIMING = 4,
  CO_LSS_STORE = 8,
  CO_LSS_IDENTIFY = 16,
  CO_LSS_FASTSCAN = 32
};

typedef struct {
  /* From power-on or reset node, and from reset communication, to the boot-up message. */
  uint32_t boot_us, reset_communication_us;
  uint32_t ready_us;     /* deaf for so long after the boot-up message */
  uint32_t save_us;      /* silent and deaf for so long before 1010h or 1011h is confirmed */
  bool self_start;       /* whatever 1F80h says */
  uint32_t startup_bits; /* bits of 1F80h that may be set, besides bit 3 */
  bool reset_communication_reloads_all;
  bool reset_node_reloads_address; /* takes the stored node-ID and bit rate, as power-on does */
  bool automatic_bitrate;          /* until another rate is stored */

  uint32_t sdo_delay_us;
  uint32_t sdo_timeout_us; /* 0 is one second */
  bool no_block_transfer, no_segmented_download;
  bool no_structure_sub_index; /* sub-index FFh does not exist */
  bool open_sizes;             /* uploads do not state their size */
  bool padded_strings;         /* visible strings are sent at full capacity, filled with NULs */

  bool remap_while_valid;
  bool no_remote_pdos;
  bool no_tpdo_on_start;      /* entering operational is no event */
  uint8_t missing_tpdo_types; /* CO_TYPES_* */
  uint8_t dummies;            /* bit n: data type n may be mapped into an RPDO */
  uint8_t granularity;        /* a part of an entry is mapped in multiples of so many bits */

  bool no_sync_producer;
  bool watches_sync; /* reports a SYNC that is overdue by half of 1006h */

  bool restart_after_bus_off;

  bool lss;
  uint8_t lss_deaf_states;  /* CO_IN_* */
  uint8_t lss_missing;      /* CO_LSS_* */
  uint16_t lss_bit_timings; /* bit n: index n is supported; 5 is 100 kbit/s, 9 automatic */
  bool lss_fastscan_when_configured;
  bool lss_resets_on_leaving; /* reset node on the way from configuration to waiting */
} co_options;

#endif
