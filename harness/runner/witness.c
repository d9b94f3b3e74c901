#include "runner/witness.h"

enum { MOST_EARLY_FRAMES = 100000 };

typedef struct {
  const monitor_check *check;
  bool is_failure;
  char *message, *expected, *actual;
  frame_record frames[TESTER_HISTORY];
  size_t frame_count;
  char *during; /* the id of a case */
} statement;

struct witness {
  const tester *tester;
  monitor *monitor;
  GArray *early_frames;
  GPtrArray *waiting, *set_aside;
  bool doubts_timing, lost_frames;
  GHashTable *given; /* monitor_check -> the gravest level given, plus 1 */
};

static void free_statement(gpointer data) {
  statement *self = data;
  g_free(self->message);
  g_free(self->expected);
  g_free(self->actual);
  g_free(self->during);
  g_free(self);
}

witness *witness_new(const tester *client) {
  witness *self = g_new0(witness, 1);
  self->tester = client;
  self->early_frames = g_array_new(FALSE, FALSE, sizeof(frame_record));
  self->waiting = g_ptr_array_new_with_free_func(free_statement);
  self->set_aside = g_ptr_array_new_with_free_func(free_statement);
  self->given = g_hash_table_new(NULL, NULL);
  return self;
}

void witness_free(witness *self) {
  g_clear_pointer(&self->monitor, monitor_free);
  g_array_unref(self->early_frames);
  g_ptr_array_unref(self->waiting);
  g_ptr_array_unref(self->set_aside);
  g_hash_table_unref(self->given);
  g_free(self);
}

static bool holds(const GPtrArray *statements, const monitor_check *check, bool is_failure) {
  for (guint i = 0; i < statements->len; i++) {
    const statement *earlier = statements->pdata[i];
    if (earlier->check == check && earlier->is_failure >= is_failure)
      return true;
  }
  return false;
}

static void on_finding(void *context, const monitor_finding *found) {
  witness *self = context;
  if (holds(self->waiting, found->check, found->is_failure))
    return;
  statement *made = g_new(statement, 1);
  *made = (statement){found->check,
                      found->is_failure,
                      g_strdup(found->message),
                      g_strdup(found->expected),
                      g_strdup(found->actual),
                      {*found->record},
                      1,
                      NULL};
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

static unsigned gravity(const statement *made) {
  return made->is_failure ? 2 : 1;
}

static bool was_given(const witness *self, const statement *made) {
  return GPOINTER_TO_UINT(g_hash_table_lookup(self->given, made->check)) >= gravity(made);
}

static void give(witness *self, const statement *made, witness_taker *take, void *context) {
  if (!was_given(self, made))
    g_hash_table_insert(self->given, (gpointer)made->check, GUINT_TO_POINTER(gravity(made)));
  take(context, made->check,
       &(finding){.level = made->is_failure ? VERDICT_FAIL : VERDICT_WARN,
                  .rule = made->check->rule,
                  .message = made->message,
                  .expected = made->expected,
                  .actual = made->actual,
                  .where = made->check->id,
                  .frames = made->frames,
                  .frame_count = made->frame_count},
       made->during);
}

void witness_testify(witness *self, const char *case_id, const char *const *case_rules,
                     witness_taker *take, void *context) {
  while (self->waiting->len > 0) {
    statement *made = g_ptr_array_steal_index(self->waiting, 0);
    made->during = g_strdup(case_id);
    bool is_on_topic = g_strv_contains(case_rules, made->check->rule);
    if (is_on_topic)
      give(self, made, take, context);
    if (is_on_topic || holds(self->set_aside, made->check, made->is_failure) ||
        (self->doubts_timing && g_str_has_prefix(made->check->rule, "NMT-")) || self->lost_frames)
      free_statement(made);
    else
      g_ptr_array_add(self->set_aside, made);
  }
}

void witness_conclude(witness *self, witness_taker *take, void *context) {
  witness_testify(self, NULL, (const char *const[]){NULL}, take, context);
  for (guint i = self->set_aside->len; i-- > 0;) {
    if (!was_given(self, self->set_aside->pdata[i]))
      give(self, self->set_aside->pdata[i], take, context);
  }
  g_ptr_array_set_size(self->set_aside, 0);
  g_hash_table_remove_all(self->given);
}

void witness_doubt(witness *self, bool timing, bool lost_frames) {
  self->doubts_timing = timing;
  self->lost_frames = lost_frames;
}
