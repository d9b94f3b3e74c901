/* trace.log and trace.pcap, streamed to hidden files that get their names when they are whole. */
#ifndef REPORT_TRACE_H
#define REPORT_TRACE_H

#include "base/error.h"
#include "can/frame.h"

typedef struct trace_writer trace_writer;

trace_writer *trace_writer_open(const char *directory, GError **error);
/* A failed write is remembered for trace_writer_finish(). */
void trace_writer_add(trace_writer *self, const canvet_frame *frame, int64_t time_us);
bool trace_writer_finish(trace_writer *self, GError **error);
/* Removes what was not finished. */
void trace_writer_free(trace_writer *self);

#endif
