/* Serves a simulated device in real time. */
#ifndef BUS_SERVER_H
#define BUS_SERVER_H

#include "bus/bus.h"

typedef struct server server;

/* Puts options->firmware on options->spec: "stdio", "pty", or a bus that reaches hardware. */
server *server_open(const bus_options *options, GError **error);
void server_close(server *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(server, server_close)

/* The path of the pseudo-terminal that "pty" has made, or NULL. */
const char *server_terminal(const server *self);
/* Runs until the standard input ends or interrupt_requested(). */
bool server_run(server *self, GError **error);

#endif
