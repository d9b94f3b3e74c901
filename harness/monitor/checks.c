#include "monitor/rules.h"
#include "monitor/state.h"

static const monitor_check checks[] = {
#define CHECK(name, id, rule, title) {id, rule, title},
#define ADVICE CHECK
#include "monitor/checks.inc"
#undef ADVICE
#undef CHECK
};

static const bool only_warns[] = {
#define CHECK(name, id, rule, title) false,
#define ADVICE(name, id, rule, title) true,
#include "monitor/checks.inc"
#undef ADVICE
#undef CHECK
};

const monitor_check *monitor_checks(size_t *count) {
  *count = CHECK_COUNT;
  return checks;
}

uint64_t monitor_times_checked(const monitor *self, const monitor_check *check, uint8_t node_id) {
  const node *found = node_id < NODE_COUNT ? self->nodes[node_id] : NULL;
  return found ? found->checked[check - checks] : 0;
}

bool monitor_judges(const monitor *self, uint8_t node_id) {
  return self->options.node_id == 0 || node_id == self->options.node_id ||
         (node_id != 0 && node_id == self->moved_to);
}

bool node_report(node *self, check_name name, bool is_certain, const char *format, ...) {
  const monitor_options *options = &self->monitor->options;
  if (!monitor_judges(self->monitor, self->id) || !options->on_finding)
    return false;
  char message[256];
  va_list arguments;
  va_start(arguments, format);
  g_vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  monitor_finding finding = {
      .check = &checks[name],
      .is_failure =
          is_certain && !only_warns[name] && rule_is_binding(rules_find(checks[name].rule)),
      .node_id = self->id,
      .record = self->monitor->record,
      .message = message,
  };
  options->on_finding(options->context, &finding);
  return false;
}
