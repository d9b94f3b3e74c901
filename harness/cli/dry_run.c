#include "cli/dry_run.h"

#include "base/text.h"
#include "client/nmt_master.h"
#include "report/fields.h"
#include "runner/case_run.h"

#include <stdio.h>

typedef struct {
  unsigned count;
  safety_set classes;
} tally;

typedef struct {
  const eds_dictionary *dictionary;
  GTree *tallies; /* what is sent, in words -> tally */
} rehearsal;

static char *describe(const rehearsal *self, const guard *rules, const canvet_frame *frame) {
  unsigned specifier = frame->data[0] >> 5;
  if (frame->id == 0x600U + rules->node_id) {
    if (frame->dlc < 4 || (specifier != 1 && (specifier != 6 || (frame->data[0] & 1))))
      return NULL;
    uint16_t index = (uint16_t)frame_number(frame, 1, 2);
    const eds_object *object = eds_find_object(self->dictionary, index);
    g_autofree char *name = text_printable(object != NULL ? object->name : "(no such object)", -1);
    return g_strdup_printf("%04Xh %s", index, name);
  }
  if (frame->id == 0)
    return g_strdup(frame->data[0] == NMT_RESET_NODE || frame->data[0] == NMT_RESET_COMMUNICATION
                        ? "NMT resets"
                        : "NMT state changes");
  return frame->id == 0x7E5 ? g_strdup("LSS requests")
                            : g_strdup_printf("frames on %03Xh", frame->id);
}

static void count_frame(void *context, const guard *rules, const canvet_frame *frame) {
  rehearsal *self = context;
  safety_set classes = guard_rule(rules, frame).classes;
  char *what = classes == SAFETY_READ ? NULL : describe(self, rules, frame);
  if (what == NULL)
    return;
  tally *counted = g_tree_lookup(self->tallies, what);
  if (counted == NULL)
    g_tree_insert(self->tallies, g_strdup(what), counted = g_new0(tally, 1));
  counted->count++;
  counted->classes |= classes;
  g_free(what);
}

static gboolean print_tally(gpointer what, gpointer value, gpointer unused) {
  (void)unused;
  const tally *counted = value;
  printf("  %6u  %-12s  %s%s\n", counted->count, safety_highest_name(counted->classes),
         (const char *)what, counted->classes & SAFETY_EXCLUSIVE ? ", reaching other nodes" : "");
  return FALSE;
}

static int by_text(gconstpointer left, gconstpointer right, gpointer unused) {
  (void)unused;
  return g_strcmp0(left, right);
}

static bool rehearse(session_options *options, const run_plan *plan, GError **error) {
  g_autoptr(GTree) tallies = g_tree_new_full(by_text, NULL, g_free, g_free);
  rehearsal notes = {options->dictionary, tallies};
  options->on_send = count_frame;
  options->on_send_context = &notes;
  session *stand_in = session_open(options, error);
  if (stand_in == NULL)
    return false;
  unsigned skipped = 0;
  unsigned not_allowed = 0;
  for (guint i = 0; i < plan->cases->len; i++) {
    g_autoptr(json_t) result = case_run_execute(stand_in, plan->cases->pdata[i], plan->seed, false);
    skipped += field_verdict(result, "verdict") == VERDICT_SKIP;
    not_allowed += field_is(field(result, "skip"), "kind", "not_allowed");
  }
  session_close(stand_in);
  printf("%u cases would run, %u are not allowed and %u do not apply.\n",
         plan->cases->len - skipped, not_allowed, skipped - not_allowed);
  puts(g_tree_nnodes(tallies) == 0 ? "Nothing would be written."
                                   : "On a simulated stand-in they sent the following; a real "
                                     "device's answers may change it.");
  g_tree_foreach(tallies, print_tally, NULL);
  return true;
}

exit_status dry_run(target *device, const session_options *options, const run_plan *plan,
                    GError **error) {
  session_options reading = *options;
  reading.allowed = SAFETY_READ;
  g_autoptr(session) real = session_open(&reading, error);
  if (real == NULL)
    return STATUS_INCOMPLETE;
  session_options standing_in = *options;
  standing_in.allowed = session_allowed(options, real);
  standing_in.is_stand_in = standing_in.bench_rules = true;
  standing_in.exclusive = standing_in.allowed & SAFETY_EXCLUSIVE;
  standing_in.reset_needs = real->tester->guard.reset_needs;
  standing_in.journal_path = NULL;
  standing_in.dictionary = real->dictionary;
  standing_in.node_id = real->home_node;
  standing_in.bus =
      (bus_options){.spec = "sim",
                    .node_id = real->home_node,
                    .bitrate = real->home_bitrate != 0 ? real->home_bitrate : options->bus.bitrate,
                    .firmware = target_stand_in(device, real->dictionary, error)};
  g_autofree char *identity = identity_text(&real->identity);
  printf("Dry run: node %u (%s) was only read.\n", real->home_node, identity);
  if (standing_in.bus.firmware == NULL || !rehearse(&standing_in, plan, error))
    return STATUS_INCOMPLETE;
  g_autoptr(json_t) losses = session_losses(real, standing_in.allowed);
  FOR_EACH (loss, losses)
    printf("Cannot be put back: %s\n", as_text(loss));
  return STATUS_CONFORMS;
}
