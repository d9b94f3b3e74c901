#include "runner/homing.h"

#include "client/lss_master.h"
#include "client/nmt_master.h"
#include "client/node_search.h"
#include "client/sdo_client.h"

#define SAVE_SIGNATURE 0x65766173

static bool owns_the_bus(const tester *client) {
  const safety_set needed = SAFETY_ADDRESS | SAFETY_EXCLUSIVE;
  return (client->guard.allowed & needed) == needed;
}

static void address_node(tester *client, uint8_t node_id) {
  client->guard.node_id = node_id;
  guard_forget(&client->guard);
}

static tester_status command_all(tester *client, nmt_command command) {
  uint8_t node_id = tester_node(client);
  client->guard.node_id = 0;
  tester_status status = nmt_enter(client, command);
  client->guard.node_id = node_id;
  return status;
}

static tester_status is_it_at(tester *client, const journal *found, uint8_t node_id,
                              whereabouts *where) {
  address_node(client, node_id);
  device_identity identity;
  tester_status status = sdo_abort(client);
  if (status == TESTER_OK)
    status = identity_read(client, &identity, NULL);
  if (status != TESTER_OK)
    return status;
  if (identity_equal(&identity, &found->identity)) {
    where->node_id = node_id;
    return TESTER_OK;
  }
  if (node_id == found->node_id) {
    where->has_stranger = true;
    where->stranger = identity;
  }
  return TESTER_TIMEOUT;
}

/* Some devices serve LSS only while they are stopped. */
static tester_status select_by_lss(tester *client, const journal *found) {
  tester_status status = lss_leave_configuration(client);
  if (status == TESTER_OK)
    status = lss_select(client, &found->identity);
  if (status == TESTER_TIMEOUT && (status = command_all(client, NMT_STOP)) == TESTER_OK)
    status = lss_select(client, &found->identity);
  return status;
}

static tester_status search_nodes(tester *client, const journal *found, whereabouts *where) {
  node_set nodes = {0};
  address_node(client, 0);
  tester_status status = node_search_ask(client, &nodes);
  for (uint8_t node_id = 1; node_id <= 127 && !tester_must_stop(status); node_id++) {
    if (nodes.present[node_id] && (status = is_it_at(client, found, node_id, where)) == TESTER_OK)
      return TESTER_OK;
  }
  return tester_must_stop(status) ? status : TESTER_TIMEOUT;
}

static tester_status search_this_rate(tester *client, const journal *found, whereabouts *where) {
  bool may_have_moved = found->address_set && owns_the_bus(client);
  tester_status status = is_it_at(client, found, found->node_id, where);
  /* It may be stopped. A stranger on its node-ID is left alone. */
  if (status == TESTER_TIMEOUT && !where->has_stranger) {
    status = may_have_moved ? command_all(client, NMT_ENTER_PRE_OPERATIONAL)
                            : nmt_enter(client, NMT_ENTER_PRE_OPERATIONAL);
    if (status == TESTER_OK)
      status = is_it_at(client, found, found->node_id, where);
  }
  if (status == TESTER_TIMEOUT)
    status = search_nodes(client, found, where);
  if (status == TESTER_TIMEOUT && may_have_moved && !where->has_stranger) {
    where->node_id = CANVET_NODE_UNCONFIGURED;
    status = select_by_lss(client, found);
    if (status == TESTER_TIMEOUT &&
        tester_must_stop(command_all(client, NMT_ENTER_PRE_OPERATIONAL)))
      return TESTER_BUS_BROKEN;
  }
  return status;
}

tester_status homing_find(tester *client, const journal *found, whereabouts *where) {
  *where = (whereabouts){.bitrate = bus_bitrate(client->bus)};
  uint32_t first_rate = where->bitrate;
  tester_status first = search_this_rate(client, found, where);
  /* Where nobody acknowledges, the bus counts as broken until its rate changes. */
  bool is_absent = first == TESTER_TIMEOUT || first == TESTER_BUS_BROKEN;
  if (!is_absent || where->has_stranger || !(client->guard.allowed & SAFETY_EXCLUSIVE) ||
      !bus_has(client->bus, BUS_BITRATE))
    return first;
  for (const uint32_t *rate = lss_common_bitrates; *rate != 0; rate++) {
    if (*rate == first_rate || !bus_set_bitrate(client->bus, *rate, NULL))
      continue;
    tester_power_changed(client);
    where->bitrate = *rate;
    tester_status status = search_this_rate(client, found, where);
    if (status != TESTER_TIMEOUT && status != TESTER_BUS_BROKEN)
      return status;
  }
  bus_set_bitrate(client->bus, first_rate, NULL);
  tester_power_changed(client);
  return TESTER_TIMEOUT;
}

static bool is_at_home_rate(const tester *client, const journal *found) {
  return found->bitrate == 0 || bus_bitrate(client->bus) == found->bitrate;
}

/* What a device refuses here shows afterwards, when it is not at its address. */
static tester_status configure_by_lss(tester *client, const journal *found, bool rate_moved) {
  tester_status status = lss_set_node_id(client, found->node_id);
  if (!tester_must_stop(status) && (rate_moved || (found->bitrate_set && found->bitrate != 0)))
    status = lss_set_bitrate(client, found->bitrate);
  if (status == TESTER_OK && rate_moved)
    status = lss_activate_bitrate(client, found->bitrate);
  if (!tester_must_stop(status) && found->address_stored)
    status = lss_store(client);
  return tester_must_stop(status) ? status : lss_leave_configuration(client);
}

/* Resets the device at its present address, and waits for it at the journal's. */
static tester_status reset_towards_home(tester *client, journal *found, uint8_t node_id,
                                        nmt_command command) {
  canvet_frame reset = {.id = 0, .dlc = 2, .data = {(uint8_t)command, node_id}};
  tester_status status = node_id <= 127 ? tester_send(client, &reset) : TESTER_OK;
  found->values->was_reset = true;
  baseline_suspect_all(found->values);
  if (status == TESTER_OK && !is_at_home_rate(client, found) &&
      !bus_set_bitrate(client->bus, found->bitrate, NULL))
    return TESTER_BUS_BROKEN;
  address_node(client, found->node_id);
  return status == TESTER_OK ? nmt_await_answer(client, client->timing.boot_us) : status;
}

/* The address objects are among the values. */
static tester_status move_by_objects(tester *client, journal *found, uint8_t node_id) {
  g_autoptr(GPtrArray) ignored = g_ptr_array_new_with_free_func(g_free);
  address_node(client, node_id);
  baseline_suspect_all(found->values);
  tester_status status = nmt_enter(client, NMT_ENTER_PRE_OPERATIONAL);
  if (status == TESTER_OK)
    status = homing_restore_values(client, found, true, ignored);
  return status == TESTER_OK ? reset_towards_home(client, found, node_id, NMT_RESET_NODE) : status;
}

tester_status homing_restore_address(tester *client, journal *found, const whereabouts *where) {
  bool rate_moved = !is_at_home_rate(client, found);
  bool is_home = where->node_id == found->node_id && !rate_moved;
  if (is_home && !found->address_set)
    return TESTER_OK;
  tester_status status = owns_the_bus(client) ? select_by_lss(client, found) : TESTER_TIMEOUT;
  bool has_lss = status == TESTER_OK;
  if (has_lss)
    status = configure_by_lss(client, found, rate_moved);
  if (tester_must_stop(status))
    return status;
  if (has_lss && !is_home) {
    /* A reset of communication takes up the node-ID. An unconfigured device boots by itself. */
    status = reset_towards_home(client, found, where->node_id, NMT_RESET_COMMUNICATION);
    if (status == TESTER_TIMEOUT && where->node_id > 127)
      status = reset_towards_home(client, found, 0, NMT_RESET_COMMUNICATION);
  } else if (!is_home) {
    status = move_by_objects(client, found, where->node_id);
  }
  if (!tester_must_stop(status) && owns_the_bus(client))
    status = command_all(client, NMT_ENTER_PRE_OPERATIONAL);
  return tester_must_stop(status) ? status : nmt_await_answer(client, client->timing.boot_us);
}

tester_status homing_restore_values(tester *client, journal *found, bool save,
                                    GPtrArray *unrestored) {
  g_ptr_array_set_size(unrestored, 0);
  tester_status status = baseline_restore(found->values, client, unrestored);
  if (status == TESTER_OK && save)
    status = sdo_write_number(client, 0x1010, 1, SAVE_SIGNATURE, 4).status;
  if (status == TESTER_OK && save && found->address_stored && found->address_save.index != 0)
    status = sdo_write_number(client, found->address_save.index, found->address_save.sub,
                              found->address_save.value, 4)
                 .status;
  return status;
}

tester_status homing_clear_errors(tester *client, journal *found, GPtrArray *unrestored) {
  uint32_t errors = 0;
  sdo_result result = sdo_read_number(client, 0x1001, 0, &errors);
  if (result.outcome != SDO_DONE || (errors & ~found->error_register & 0xFF) == 0 ||
      !nmt_is_permitted(client, NMT_RESET_NODE))
    return tester_must_stop(result.status) ? result.status : TESTER_OK;
  found->values->was_reset = true;
  baseline_suspect_all(found->values);
  tester_status status = nmt_reset(client, NMT_RESET_NODE);
  if (status == TESTER_OK)
    status = nmt_enter(client, NMT_ENTER_PRE_OPERATIONAL);
  if (status == TESTER_OK)
    status = homing_restore_values(client, found, false, unrestored);
  /* What outlasts a reset is not worth another. */
  if (status == TESTER_OK && sdo_read_number(client, 0x1001, 0, &errors).outcome == SDO_DONE)
    found->error_register |= errors;
  return status;
}
