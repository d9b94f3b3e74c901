/* The reference CANopen device. It uses no heap, no globals and no operating system.
 * A service is active as far as the dictionary has its objects. */
#ifndef STACK_STACK_H
#define STACK_STACK_H

#include "stack/options.h"
#include "stack/state.h"

typedef enum {
  CO_INITIALISING = 0x00,
  CO_STOPPED = 0x04,
  CO_OPERATIONAL = 0x05,
  CO_PRE_OPERATIONAL = 0x7F
} co_nmt_state;

typedef enum { CO_NO_RESET, CO_RESET_COMMUNICATION, CO_RESET_NODE, CO_POWER_ON } co_reset_kind;

enum {
  CO_REGISTER_GENERIC = 0x01,
  CO_REGISTER_CURRENT = 0x02,
  CO_REGISTER_VOLTAGE = 0x04,
  CO_REGISTER_TEMPERATURE = 0x08,
  CO_REGISTER_COMMUNICATION = 0x10,
  CO_REGISTER_PROFILE = 0x20,
  CO_REGISTER_VENDOR = 0x80
};

/* The sources of the stack's own errors. */
enum {
  CO_STACK_ERRORS = 0x1000000,
  CO_ERROR_LIFE_GUARDING = CO_STACK_ERRORS,
  CO_ERROR_SYNC_LENGTH,
  CO_ERROR_SYNC_OVERDUE,
  CO_ERROR_PASSIVE,
  CO_ERROR_BUS_OFF,
  CO_ERROR_OVERRUN,
  CO_ERROR_HEARTBEAT = 0x1010000,  /* plus the sub-index of 1016h */
  CO_ERROR_RPDO_SHORT = 0x1020000, /* these three: plus the communication object's index */
  CO_ERROR_RPDO_LONG = 0x1030000,
  CO_ERROR_RPDO_OVERDUE = 0x1040000
};

typedef struct co_node co_node;

/* Any hook may be NULL, and may call any function below but the first five. */
typedef struct {
  /* The values are loaded and all errors forgotten; the boot-up message is still to come. */
  void (*after_reset)(co_node *node, co_reset_kind kind);
  /* Asked after the boot-up message, in place of bit 3 of 1F80h. */
  bool (*starts_itself)(co_node *node);
  void (*state_changed)(co_node *node, co_nmt_state previous);
  /* Runs after every event and at the deadline it last returned, which may be CO_NEVER. */
  uint64_t (*advance)(co_node *node);

  /* Before an SDO upload or a TPDO takes the value: refresh it with co_put(), or refuse. */
  co_abort (*before_read)(co_node *node, const co_entry *entry);
  /* For SDO and RPDO, after length and limits and before the services' own checks. `number` is
   * the first eight bytes of the new value. May return CO_HANDLED. */
  co_abort (*check_write)(co_node *node, const co_entry *entry, uint64_t number);
  /* Also follows a successful command to 1010h or 1011h. */
  void (*after_write)(co_node *node, const co_entry *entry);
  /* False drops the TPDO that is about to be sampled. */
  bool (*allow_tpdo)(co_node *node, const co_pdo *pdo);

  /* May edit one of the stack's own errors, or return false to ignore it. */
  bool (*edit_error)(co_node *node, co_error *error);
  /* May edit the bytes of any EMCY, code 0000 included, or return false to send none. */
  bool (*edit_emcy)(co_node *node, const co_error *error, uint8_t bytes[8]);
  /* LSS has set or stored a node-ID or a bit rate. */
  void (*address_changed)(co_node *node, bool stored);
  /* After the stack's own reaction. */
  void (*controller_changed)(co_node *node, enum canvet_controller_state state);
} co_application;

typedef struct {
  const co_dictionary *dictionary;
  const canvet_host *host;
  const co_application *application; /* not NULL */
  void *context;                     /* the application's */
  canvet_config config;
  co_options options;
  uint32_t nv_offset, nv_size; /* the part of non-volatile memory that this node may use */
} co_setup;

struct co_node {
  co_setup setup; /* the application may change `options` at any time */
  uint64_t now;
  co_nmt_state state;
  uint8_t node_id, pending_node_id; /* the pending one becomes active at the next reset */
  uint32_t bitrate, pending_bitrate;
  co_storage storage;

  /* The rest is the stack's own. */
  uint8_t *values;
  uint64_t wake_at, boot_at, silent_until, deaf_until;
  co_reset_kind requested_reset;
  bool awaits_traffic, bus_off, host_was_busy;
  co_sdo_server *servers;
  co_pdo *rpdos, *tpdos; /* as many as the dictionary has, by index */
  co_consumer *consumers;
  co_heartbeat heartbeat;
  co_guarding guarding;
  co_sync sync;
  co_time time;
  co_emcy emcy;
  co_lss lss;
};

/* Running a node. `memory` has co_memory_size() bytes of any content, aligned for uint64_t. */
size_t co_memory_size(const co_dictionary *dictionary);
void co_power_on(co_node *node, const co_setup *setup, void *memory, uint64_t now_us);
void co_receive(co_node *node, const canvet_frame *frame, uint64_t now_us);
/* Returns the exact time at which there is more to do. Call it after every other call from
 * outside, and when a busy host has room again. */
uint64_t co_advance(co_node *node, uint64_t now_us);
void co_controller_state(co_node *node, enum canvet_controller_state state, uint64_t now_us);
/* Tells the node the time, and that the application has news for the next co_advance(). */
void co_wake(co_node *node, uint64_t now_us);

/* Values. These check nothing and call no hook, and the services follow what is set. A NULL or
 * missing entry reads as 0 and ignores writes. Numbers are not sign-extended. */
const co_entry *co_find(const co_node *node, uint16_t index, uint8_t sub);
uint64_t co_number(const co_node *node, const co_entry *entry);
uint64_t co_default_number(const co_node *node, const co_entry *entry);
uint64_t co_get(const co_node *node, uint16_t index, uint8_t sub);
uint64_t co_get_or(const co_node *node, uint16_t index, uint8_t sub, uint64_t if_missing);
void co_put(co_node *node, const co_entry *entry, uint64_t number);
void co_set(co_node *node, uint16_t index, uint8_t sub, uint64_t number);
const uint8_t *co_bytes(const co_node *node, const co_entry *entry);
uint16_t co_size(const co_node *node, const co_entry *entry);
/* Both stop at the capacity. Resizing a number changes the length that SDO gives and takes. */
void co_put_bytes(co_node *node, const co_entry *entry, const uint8_t *bytes, size_t size);
void co_resize(co_node *node, const co_entry *entry, size_t size);

/* NMT. A reset waits until a pending SDO or LSS response has been handed to the host. */
void co_enter_state(co_node *node, co_nmt_state state);
void co_request_reset(co_node *node, co_reset_kind kind);
/* Neither sends nor receives for a while. */
void co_pause(co_node *node, uint64_t duration_us);
/* False if the frame cannot be sent now. */
bool co_send(co_node *node, uint32_t id, const uint8_t *bytes, uint8_t size);
/* Switches the controller at once; CANVET_BITRATE_AUTOMATIC is allowed. */
void co_use_bitrate(co_node *node, uint32_t bitrate);

/* An event for a TPDO of type 0, 254 or 255. A write from the bus that changes a mapped value is
 * one already. */
void co_tpdo_event(co_node *node, co_pdo *pdo);
bool co_pdo_maps(const co_node *node, const co_pdo *pdo, const co_entry *entry);
/* An event for each TPDO that maps the entry. */
void co_value_changed(co_node *node, const co_entry *entry);

/* Errors. Raising one that stands, or clearing one that does not, does nothing. */
void co_raise(co_node *node, const co_error *error);
void co_clear(co_node *node, uint32_t source);
bool co_error_stands(const co_node *node, uint32_t source);
uint8_t co_error_register(const co_node *node);

/* Storage. Each call is all or nothing, also across a power cut; false is a storage fault. */
bool co_store(co_node *node, uint16_t first_index, uint16_t last_index);
/* With or without CO_STORED. */
bool co_store_entry(co_node *node, const co_entry *entry);
bool co_restore_defaults(co_node *node, uint16_t first_index, uint16_t last_index);
/* Node-ID 0 and CO_NO_BITRATE stand for the board's own. 1011h leaves both alone. */
bool co_store_address(co_node *node, uint8_t node_id, uint32_t bitrate);

/* The rate of an LSS bit timing index, or CO_NO_BITRATE. */
uint32_t co_bit_timing_rate(unsigned index);
/* The clock that TIME sets, as a TIME_OF_DAY. */
uint64_t co_time_of_day(const co_node *node);

#endif
