#include "base/interrupt.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/target.h"
#include "client/nmt_master.h"
#include "runner/homing.h"

#include <stdio.h>

static bool explain(tester *client, tester_status status, const char *silence, GError **error) {
  if (status == TESTER_DEVICE_DIED || status == TESTER_BUS_BROKEN)
    return error_incomplete(error, "%s", bus_trouble(client->bus));
  g_autofree char *options = safety_options(client->denial.ruling.classes & ~client->guard.allowed);
  if (status == TESTER_DENIED)
    return error_incomplete(error, "going on needs %s, which the interrupted run did not have",
                            options);
  return error_incomplete(error, "%s", silence);
}

static bool find(tester *client, const journal *found, whereabouts *where, GError **error) {
  g_autofree char *wanted = identity_text(&found->identity);
  tester_status status = homing_find(client, found, where);
  if (status == TESTER_TIMEOUT && where->has_stranger) {
    g_autofree char *stranger = identity_text(&where->stranger);
    return error_incomplete(error,
                            "node %u is another device, and nothing was written.\nThe journal is "
                            "for: %s\nOn the bus is:      %s",
                            found->node_id, wanted, stranger);
  }
  g_autofree char *absent = g_strdup_printf(
      "the journal's device (%s) is not on the bus.\nCheck power and wiring.%s", wanted,
      client->guard.allowed & SAFETY_EXCLUSIVE ? ""
                                               : " With --exclusive, other bit rates are tried.");
  if (status != TESTER_OK)
    return explain(client, status, absent, error);
  printf("Found %s", wanted);
  if (where->node_id == CANVET_NODE_UNCONFIGURED)
    printf(" without a node-ID");
  else
    printf(" as node %u", where->node_id);
  if (where->bitrate != 0)
    printf(" at %g kbit/s", where->bitrate / 1000.0);
  puts(".");
  return true;
}

static tester_status put_back(tester *client, journal *found, const whereabouts *where,
                              GPtrArray *unrestored) {
  /* The journal holds only settings, and any of them may have been lost to a reset. */
  client->guard.allowed |= SAFETY_VOLATILE | SAFETY_VENDOR;
  found->values->was_reset = true;
  tester_status status = homing_restore_address(client, found, where);
  if (status == TESTER_OK)
    status = nmt_enter(client, NMT_ENTER_PRE_OPERATIONAL);
  baseline_suspect_all(found->values);
  found->values->was_reset = true;
  if (status == TESTER_OK)
    status = homing_restore_values(client, found, found->stored, unrestored);
  if (status == TESTER_OK)
    status = homing_clear_errors(client, found, unrestored);
  return status == TESTER_OK && found->state == NMT_OPERATIONAL ? nmt_enter(client, NMT_START)
                                                                : status;
}

/* A file must not be what makes canvet run a command or load a library. */
static const char *bus_of(const cli_call *call, const journal *found, GError **error) {
  bool runs_code = g_str_has_prefix(found->bus, "exec:") || g_str_has_prefix(found->bus, "lib:") ||
                   g_str_has_prefix(found->bus, "sim");
  const char *spec = cli_text(call, &option_bus, runs_code ? NULL : found->bus);
  g_autofree char *quoted = text_shell_word(found->bus);
  if (spec == NULL)
    error_input(error, "say which bus to use. The journal was written with --bus %s", quoted);
  return spec;
}

static exit_status restore(const cli_call *call, GError **error) {
  g_autoptr(journal) found = journal_load(cli_operands(call)[0], error);
  const char *spec = found != NULL ? bus_of(call, found, error) : NULL;
  g_autoptr(target) device = spec != NULL ? target_on_bus(call, spec, error) : NULL;
  if (device == NULL)
    return STATUS_BAD_INPUT;
  if (!device->bus.bitrate_given && found->bitrate != 0) {
    device->bus.bitrate = found->bitrate;
    device->bus.bitrate_given = found->bitrate_set || g_str_has_prefix(spec, "slcan:");
  }
  g_autoptr(bus) on = bus_open(&device->bus, error);
  if (on == NULL)
    return STATUS_INCOMPLETE;
  g_autoptr(tester) client = tester_new(on);
  client->timing = found->timing;
  client->guard.allowed =
      safety_complete(found->allowed | SAFETY_VOLATILE |
                      (cli_given(call, &option_exclusive) ? SAFETY_EXCLUSIVE : 0U));
  client->guard.reset_needs = found->reset_needs;
  whereabouts where;
  if (!find(client, found, &where, error))
    return STATUS_INCOMPLETE;
  /* From here on, stopping halfway would be the worse choice. */
  interrupt_catch();
  client->winding_down = true;
  g_autoptr(GPtrArray) unrestored = g_ptr_array_new_with_free_func(g_free);
  tester_status status = put_back(client, found, &where, unrestored);
  if (status != TESTER_OK) {
    explain(client, status, "the device stopped answering; run this again", error);
    return STATUS_INCOMPLETE;
  }
  for (guint i = 0; i < unrestored->len; i++)
    printf("Not restored: %s\n", (const char *)unrestored->pdata[i]);
  printf("%u of %u settings of node %u are as the journal has them.\n",
         found->values->values->len - unrestored->len, found->values->values->len, found->node_id);
  found->is_settled = unrestored->len == 0;
  journal_save(found, NULL);
  return found->is_settled ? STATUS_CONFORMS : STATUS_INCOMPLETE;
}

const cli_command command_restore = {
    .name = "restore",
    .summary = "Put a device back after an interrupted run",
    .operands = "JOURNAL",
    .min_operands = 1,
    .max_operands = 1,
    .description =
        "Finds the journal's device by its identity, at any node-ID, and writes back its\n"
        "address and every setting that differs. It refuses another serial number. The\n"
        "bus is the journal's unless --bus says otherwise.",
    .examples = (const char *const[]){"After a kill or a power cut",
                                      "canvet restore reports/latest/journal.json", NULL},
    .options = (const cli_option *const[]){&option_bus, &option_bitrate, &option_exclusive,
                                           &option_device, &option_eds, &option_storage, NULL},
    .run = restore,
};
