/* Judges the entries of a recorded log with a monitor for each bus, in bounded memory. */
#ifndef CLI_LOG_AUDIT_H
#define CLI_LOG_AUDIT_H

#include "can/log/log.h"
#include "monitor/monitor.h"
#include "report/report.h"

typedef struct log_audit log_audit;

/* `name` is how the log is called in findings. The callback of `options` is not used. */
log_audit *log_audit_new(const char *name, const monitor_options *options, report *output);
void log_audit_free(log_audit *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(log_audit, log_audit_free)

/* The callback of a log_consumer, with the audit as its context. */
bool log_audit_take(void *context, const log_entry *entry);
/* Adds notes, and a case for each check that applied. False if the log held no frame. */
bool log_audit_conclude(log_audit *self, const char *format);

#endif
