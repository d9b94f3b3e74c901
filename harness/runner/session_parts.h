/* What the files that make up a session ask of each other. */
#ifndef RUNNER_SESSION_PARTS_H
#define RUNNER_SESSION_PARTS_H

#include "runner/session.h"

/* Chooses the node, reads its identity, holds it against the profile and sets up the guard. */
bool session_meet_device(session *self, GError **error);

/* Tells the guard what a reset would cost on this device now. */
void session_weigh_reset(session *self);

/* The command that goes one class further, and its cost; or NULL. */
json_t *session_next_step(session *self);

/* Each does nothing for a session without a report. */
void session_note(session *self, const char *note);
void session_set_incomplete(session *self, const char *reason);
void session_record_bus(session *self);
void session_record_device(session *self);

void session_record_outcome(session *self);

bool session_make_room_for_journal(session *self, GError **error);
/* Reads the device's settings and has them on disk before it returns. */
tester_status session_start_journal(session *self);
/* The tester's `before_sending`: notes what will have to be put back. */
bool session_note_change(void *context, const canvet_frame *frame);
/* The last restore, and the NMT state that the device was found in. */
void session_leave_device(session *self);

/* Makes the device answer again by the gentlest means that works. `remedy` names a reset or a power
 * cycle if one was needed, and is NULL otherwise. */
tester_status session_revive(session *self, const char **remedy);

#endif
