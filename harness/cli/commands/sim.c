#include "base/interrupt.h"
#include "base/text.h"
#include "bus/server.h"
#include "cli/options.h"
#include "cli/target.h"

#include <stdio.h>
#include <unistd.h>

static void print_log(void *context G_GNUC_UNUSED, const char *text) {
  g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
  for (char **line = lines; *line; line++) {
    g_autofree char *printable = text_printable(*line, -1);
    fprintf(stderr, "%s\n", printable);
  }
}

/* The standard output carries frames or a pseudo-terminal's path, and nothing else. */
static void announce(const server *device, const bus_options *options) {
  const char *terminal = server_terminal(device);
  bool on_stdio = g_ascii_strcasecmp(options->spec, "stdio") == 0;
  if (terminal) {
    puts(terminal);
    fflush(stdout);
  }
  if (on_stdio && !isatty(STDIN_FILENO))
    return;
  g_autofree char *place = text_printable(terminal ? terminal : options->spec, -1);
  fprintf(stderr, "Serving a simulated device on %s. Ctrl-C stops it.\n", place);
  if (on_stdio)
    fprintf(stderr, "Type slcan frames; t%03X84000100000000000 reads 1000h.\n",
            0x600U + options->node_id);
}

static exit_status run(const cli_call *call, GError **error) {
  g_autoptr(target) model = target_new(call, true, error);
  if (!model)
    return STATUS_BAD_INPUT;
  bus_options options = model->bus;
  options.spec = cli_text(call, &option_bus, "stdio");
  options.log = print_log;
  g_autoptr(server) device = server_open(&options, error);
  if (!device)
    return STATUS_BAD_INPUT;
  interrupt_catch();
  announce(device, &options);
  return server_run(device, error) ? STATUS_CONFORMS : STATUS_INCOMPLETE;
}

const cli_command command_sim = {
    .name = "sim",
    .summary = "Serve a simulated device in real time",
    .description = "Runs a built-in device, or a generic one made from an EDS, until Ctrl-C.\n"
                   "Here --bus is one of:\n"
                   "  stdio       slcan frames on the standard input and output (the default)\n"
                   "  pty         a new pseudo-terminal that acts as an slcan adapter with the\n"
                   "              device behind it; its path is printed\n"
                   "  can0, slcan:PORT or socketcand:HOST:PORT/can0   a real or virtual CAN bus",
    .examples =
        (const char *const[]){"Put an encoder on vcan0, and keep what it stores",
                              "canvet sim --device baumer-eam-mt --bus vcan0 --storage encoder.nv",
                              "Offer a device to any program that speaks slcan",
                              "canvet sim --eds my-device.eds --node 5 --bus pty",
                              "Test the reference device in real time",
                              "canvet run --device reference --bus 'exec:canvet sim'", NULL},
    .options = (const cli_option *const[]){&option_device, &option_eds, &option_node,
                                           &option_bitrate, &option_bus, &option_storage, NULL},
    .run = run};
