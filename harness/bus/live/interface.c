#include "bus/live/interface.h"

#include "base/error.h"
#include "base/text.h"
#include "can/slcan.h"

#include <errno.h>
#include <libsocketcan.h>
#include <linux/if_link.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

enum { MAX_BITRATE = 1000000, EXAMPLE_BITRATE = 250000 };

/* libsocketcan returns -1 whatever went wrong, and prints the cause. This catches what it prints.
 */
typedef struct {
  FILE *real_stderr;
  char text[200];
} complaints;

static void complaints_begin(complaints *self) {
  *self = (complaints){.real_stderr = stderr};
  FILE *catcher = fmemopen(self->text, sizeof self->text - 1, "w");
  if (catcher)
    stderr = catcher;
}

/* Returns the first cause, without libsocketcan's own preamble. */
static const char *complaints_end(complaints *self) {
  int cause = errno;
  if (stderr != self->real_stderr)
    fclose(stderr);
  stderr = self->real_stderr;
  self->text[strcspn(self->text, "\n")] = '\0';
  const char *colon = strstr(self->text, ": ");
  return colon ? colon + 2 : self->text[0] ? self->text : g_strerror(cause);
}

/* The kernel reports the rate that the controller's clock yields, which may be a little off. */
static uint32_t nominal_bitrate(uint32_t actual) {
  for (char code = '0'; slcan_bitrate(code); code++) {
    uint32_t usual = slcan_bitrate(code);
    if (MAX(actual, usual) - MIN(actual, usual) <= usual / 100)
      return usual;
  }
  return actual <= MAX_BITRATE ? actual : 0;
}

static void read_settings(can_interface *self) {
  complaints caught;
  complaints_begin(&caught);
  int state;
  struct can_bittiming timing = {0};
  self->is_controller = can_get_state(self->name, &state) == 0;
  if (self->is_controller)
    can_get_bittiming(self->name, &timing);
  complaints_end(&caught);
  self->bitrate = self->first_bitrate = nominal_bitrate(timing.bitrate);
  self->first_sample_point = timing.sample_point;
}

static bool is_can(int socket, const char *name) {
  struct ifreq request = {0};
  g_strlcpy(request.ifr_name, name, sizeof request.ifr_name);
  return ioctl(socket, SIOCGIFHWADDR, &request) == 0 && request.ifr_hwaddr.sa_family == ARPHRD_CAN;
}

static bool is_up(int socket, const char *name) {
  struct ifreq request = {0};
  g_strlcpy(request.ifr_name, name, sizeof request.ifr_name);
  return ioctl(socket, SIOCGIFFLAGS, &request) == 0 && request.ifr_flags & IFF_UP;
}

static bool refuse_missing(int socket, const char *name, GError **error) {
  g_autoptr(GString) others = g_string_new(NULL);
  struct if_nameindex *all = if_nameindex();
  for (const struct if_nameindex *one = all; one && one->if_name; one++)
    if (is_can(socket, one->if_name))
      g_string_append_printf(others, "%s%s", others->len ? ", " : " This machine has ",
                             one->if_name);
  if (all)
    if_freenameindex(all);
  g_autofree char *word = text_shell_word(name);
  if (g_str_has_prefix(name, "vcan"))
    return error_incomplete(error,
                            "there is no interface %s.%s%s\nCreate it: sudo ip link add %s type "
                            "vcan && sudo ip link set %s up",
                            name, others->str, others->len ? "." : "", word, word);
  return error_incomplete(error,
                          "there is no interface %s.%s%s\nPlug the adapter in; ip link show type "
                          "can lists the interfaces.",
                          name, others->str, others->len ? "." : "");
}

bool interface_open(can_interface *self, int socket, const char *name, const bus_options *options,
                    GError **error) {
  *self = (can_interface){.index = strlen(name) < IF_NAMESIZE ? if_nametoindex(name) : 0};
  if (self->index == 0)
    return refuse_missing(socket, name, error);
  if (!is_can(socket, name))
    return error_input(error, "%s is not a CAN interface", name);
  g_strlcpy(self->name, name, sizeof self->name);
  read_settings(self);

  bool up = is_up(socket, name);
  /* One that is up with no known rate belongs to slcand, which has set the rate itself. */
  bool differs = !up || (self->bitrate != 0 && self->bitrate != options->bitrate);
  if (self->is_controller && options->bitrate_given && differs)
    return interface_set_bitrate(self, options->bitrate, error);
  if (up)
    return !self->is_controller || interface_recover(self, error);
  g_autofree char *word = text_shell_word(name);
  if (!self->is_controller)
    return error_incomplete(error, "%s is down.\nBring it up: sudo ip link set %s up", name, word);
  return error_incomplete(error,
                          "%s is down.\nBring it up at the device's bit rate: sudo ip link set %s "
                          "up type can bitrate %u",
                          name, word, self->bitrate ? self->bitrate : EXAMPLE_BITRATE);
}

bool interface_set_bitrate(can_interface *self, uint32_t bitrate, GError **error) {
  complaints caught;
  complaints_begin(&caught);
  uint32_t sample_point = bitrate == self->first_bitrate ? self->first_sample_point : 0;
  bool stopped = can_do_stop(self->name) == 0;
  bool set = stopped && (bitrate == self->bitrate ||
                         can_set_bitrate_samplepoint(self->name, bitrate, sample_point) == 0);
  bool started = stopped && can_do_start(self->name) == 0;
  const char *cause = complaints_end(&caught);
  if (set)
    self->bitrate = bitrate;
  if (set && started)
    return true;
  if (stopped)
    return error_incomplete(error,
                            "%s does not run at %u bit/s: %s.\nChoose a rate that its controller "
                            "has; dmesg may say more.",
                            self->name, bitrate, cause);
  g_autofree char *word = text_shell_word(self->name);
  return error_incomplete(
      error,
      "cannot set %s to %u bit/s: %s.\nThat takes CAP_NET_ADMIN. Run canvet with it, or set the "
      "rate yourself:\nsudo ip link set %s down && sudo ip link set %s up type can bitrate %u",
      self->name, bitrate, cause, word, word, bitrate);
}

bool interface_recover(const can_interface *self, GError **error) {
  complaints caught;
  complaints_begin(&caught);
  int state = CAN_STATE_ERROR_ACTIVE;
  uint32_t restart_ms = 0;
  can_get_state(self->name, &state);
  can_get_restart_ms(self->name, &restart_ms);
  bool recovers = state != CAN_STATE_BUS_OFF || restart_ms > 0 || can_do_restart(self->name) == 0;
  const char *cause = complaints_end(&caught);
  g_autofree char *word = text_shell_word(self->name);
  return recovers ||
         error_incomplete(error,
                          "%s is bus-off, and canvet cannot restart it: %s.\nCheck the bit rate "
                          "and the wiring, then: sudo ip link set %s type can restart",
                          self->name, cause, word);
}

uint64_t interface_overruns(const can_interface *self) {
  complaints caught;
  complaints_begin(&caught);
  struct rtnl_link_stats64 statistics = {0};
  if (self->is_controller)
    can_get_link_stats(self->name, &statistics);
  complaints_end(&caught);
  return statistics.rx_over_errors + statistics.rx_fifo_errors + statistics.rx_missed_errors;
}
