#include "runner/witness.h"

#include "monitor/monitor.h"

enum { MOST_EARLY_FRAMES = 100000 };

typedef struct {
  const monitor_check *check;
  bool is_failure;
  char *message, *expected, *actual;
  frame_record frames[TESTER_HISTORY];
  size_t frame_count;
} statement;

struct witness {
  const tester *tester;
  monitor *monitor;
  GArray *early_frames;
  GPtrArray *waiting;
  GHashTable *given; /* monitor_check -> the gravest level given, plus 1 */
};

static void free_statement(gpointer data) {
  statement *self = data;
  g_free(self->message);
  g_free(self->expected);
  g_free(self->actual);
  g_free(self);
}

witness *witness_new(const tester *client) {
  witness *self = g_new0(witness, 1);
  self->tester = client;
  self->early_frames = g_array_new(FALSE, FALSE, sizeof(frame_record));
  self->waiting = g_ptr_array_new_with_free_func(free_statement);
  self->given = g_hash_table_new(NULL, NULL);
  return self;
}

void witness_free(witness *self) {
  g_clear_pointer(&self->monitor, monitor_free);
  g_array_unref(self->early_frames);
  g_ptr_array_unref(self->waiting);
  g_hash_table_unref(self->given);
  g_free(self);
}

static void on_finding(void *context, const monitor_finding *found) {
  witness *self = context;
  for (guint i = 0; i < self->waiting->len; i++) {
    const statement *earlier = self->waiting->pdata[i];
    if (earlier->check == found->check && earlier->is_failure >= found->is_failure)
      return;
  }
  statement *made = g_new(statement, 1);
  *made = (statement){found->check,
                      found->is_failure,
                      g_strdup(found->message),
                      g_strdup(found->expected),
                      g_strdup(found->actual),
                      {*found->record},
                      1};
  if (self->early_frames->len == 0)
    made->frame_count = tester_history(self->tester, made->frames);
  g_ptr_array_add(self->waiting, made);
}

void witness_watch(witness *self, uint8_t node_id, const eds_dictionary *dictionary) {
  g_clear_pointer(&self->monitor, monitor_free);
  self->monitor = monitor_new(&(monitor_options){.node_id = node_id,
                                                 .dictionary = dictionary,
                                                 .settle_us = self->tester->timing.settle_us,
                                                 .on_finding = on_finding,
                                                 .context = self});
  for (guint i = 0; i < self->early_frames->len; i++)
    monitor_feed(self->monitor, &g_array_index(self->early_frames, frame_record, i));
  if (self->early_frames->len == MOST_EARLY_FRAMES)
    monitor_forget(self->monitor);
  g_array_set_size(self->early_frames, 0);
}

void witness_feed(witness *self, const frame_record *record) {
  if (self->monitor != NULL)
    monitor_feed(self->monitor, record);
  else if (self->early_frames->len < MOST_EARLY_FRAMES)
    g_array_append_val(self->early_frames, *record);
}

void witness_forget(witness *self) {
  if (self->monitor != NULL)
    monitor_forget(self->monitor);
}

void witness_testify(witness *self, const char *const *case_rules,
                     void (*take)(void *context, const finding *found), void *context) {
  for (guint i = 0; i < self->waiting->len; i++) {
    const statement *made = self->waiting->pdata[i];
    unsigned gravity = made->is_failure ? 2 : 1;
    if (GPOINTER_TO_UINT(g_hash_table_lookup(self->given, made->check)) < gravity)
      g_hash_table_insert(self->given, (gpointer)made->check, GUINT_TO_POINTER(gravity));
    else if (!g_strv_contains(case_rules, made->check->rule))
      continue;
    take(context, &(finding){.level = made->is_failure ? VERDICT_FAIL : VERDICT_WARN,
                             .rule = made->check->rule,
                             .message = made->message,
                             .expected = made->expected,
                             .actual = made->actual,
                             .where = made->check->id,
                             .frames = made->frames,
                             .frame_count = made->frame_count});
  }
  g_ptr_array_set_size(self->waiting, 0);
}

void witness_new_round(witness *self) {
  g_hash_table_remove_all(self->given);
}
