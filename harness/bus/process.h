/* A child process that cannot outlive canvet, and what it prints. */
#ifndef BUS_PROCESS_H
#define BUS_PROCESS_H

#include <glib.h>
#include <stdbool.h>
#include <sys/types.h>

/* Stands for the pipe of `messages` among the descriptors of process_start(). */
enum { PROCESS_MESSAGES = -1 };

typedef struct {
  pid_t pid; /* 0 once it has ended */
  int wait_status;
  pid_t guardian; /* leads the process group, and kills it when `lifeline` closes */
  int lifeline;
  int messages; /* poll it, then call process_read_messages(); -1 once it has closed */
  GString *line;
  GQueue tail;
  void (*log)(void *context, const char *line);
  void *log_context;
} process;

/* The child gets `descriptors` as its 0, 1, 2 and so on, and no others. `environment` may be NULL.
 * Each line of its messages goes to `log`, if given. */
process *process_start(const char *program, char *const *argv, char *const *environment,
                       const int *descriptors, int descriptor_count,
                       void (*log)(void *context, const char *line), void *log_context,
                       GError **error);
/* Kills the whole process group. */
void process_free(process *self);

void process_read_messages(process *self);
/* Keeps what it has printed so far out of its last words. */
void process_forget_messages(process *self);
/* Whether it has ended, after waiting up to `patience_ms` for that. */
bool process_ended(process *self, int patience_ms);
/* "exited with status 3" or "was killed by SIGSEGV (Segmentation fault)". */
char *process_describe_end(const process *self);
/* Its last messages as indented lines of printable text under a heading, or "". */
char *process_last_words(process *self);

/* Closes a descriptor unless it is -1, and leaves -1. */
void close_descriptor(int *descriptor);

#endif
