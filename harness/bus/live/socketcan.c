/* Linux SocketCAN. The tester's frames are recorded when the kernel echoes them. */
#include "bus/backend.h"
#include "bus/live/clock.h"
#include "bus/live/interface.h"
#include "bus/live/waiter.h"
#include "bus/process.h"
#include "bus/queue.h"

#include <errno.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <linux/net_tstamp.h>
#include <string.h>
#include <sys/socket.h>

enum {
  /* Below the usual txqueuelen of 10, since some queue disciplines drop frames silently. */
  MAX_UNCONFIRMED = 8,
  BATCH_SIZE = 32,
  RECEIVE_BUFFER_BYTES = 4 << 20,
  /* How long frames may stay unsent: a device that was there before may just be restarting. */
  FIRST_PATIENCE_US = 400000,
  LATER_PATIENCE_US = 5000000,
  DRAIN_PATIENCE_US = 200000,
  UNPLUG_PATIENCE_US = 200000,
  BUS_OFFS_IN_A_ROW = 5
};

typedef struct {
  bus base;
  can_interface interface;
  int socket;
  waiter waiter;
  frame_queue outgoing, seen;
  unsigned unconfirmed;
  int64_t progress_us; /* since when the oldest unsent frame has been waiting */
  bool wire_works;     /* a frame has crossed it at this bit rate */
  bool rate_may_help;  /* with the trouble that the bus is in */
  unsigned bus_offs;
  uint32_t socket_drops;
  uint64_t overruns;
  foreign_clock adapter_clock;
  int64_t latest_us;
} socketcan_bus;

typedef struct {
  struct can_frame frame;
  bool own;
  int64_t kernel_us, adapter_us; /* since 1970, and on the adapter's clock; 0 if there is none */
} arrival;

static void lose_interface(socketcan_bus *self, int cause) {
  const char *name = self->interface.name;
  /* An unplugged adapter's interface goes down first, and away a moment later. */
  if (cause == ENETDOWN)
    g_usleep(UNPLUG_PATIENCE_US);
  if (if_nametoindex(name) != self->interface.index)
    bus_fail(&self->base, BUS_BROKEN,
             "%s has gone: its adapter was unplugged.\n" BUS_UNPLUGGED_ADVICE, name);
  else if (cause == ENETDOWN)
    bus_fail(&self->base, BUS_BROKEN,
             "%s was taken down during the run.\nBring it up again: sudo ip link set %s up", name,
             name);
  else
    bus_fail(&self->base, BUS_BROKEN, "%s failed: %s.\ndmesg may say why.", name,
             g_strerror(cause));
}

static void forget_unconfirmed(socketcan_bus *self) {
  self->base.counters.dropped_frames += self->unconfirmed;
  self->unconfirmed = 0;
}

static void note_error_frame(socketcan_bus *self, const struct can_frame *frame) {
  self->base.counters.error_frames++;
  if (!(frame->can_id & CAN_ERR_BUSOFF) || self->base.status != BUS_OK)
    return;
  forget_unconfirmed(self);
  g_autoptr(GError) error = NULL;
  if (++self->bus_offs >= BUS_OFFS_IN_A_ROW && !self->base.serving)
    bus_fail(&self->base, BUS_BROKEN, "%s goes bus-off again and again.\n" BUS_WIRING_ADVICE,
             self->interface.name);
  else if (!interface_recover(&self->interface, &error))
    bus_fail(&self->base, BUS_BROKEN, "%s", error->message);
  self->rate_may_help = self->base.status != BUS_OK;
}

static int64_t microseconds(const struct timespec *time) {
  return (int64_t)time->tv_sec * G_USEC_PER_SEC + time->tv_nsec / 1000;
}

static void read_control(socketcan_bus *self, const struct cmsghdr *control, arrival *item) {
  if (control->cmsg_type == SO_TIMESTAMPING) {
    struct timespec stamps[3]; /* the kernel's, an unused one, the adapter's */
    memcpy(stamps, CMSG_DATA(control), sizeof stamps);
    item->kernel_us = microseconds(&stamps[0]);
    item->adapter_us = microseconds(&stamps[2]);
  } else if (control->cmsg_type == SO_RXQ_OVFL) {
    uint32_t drops;
    memcpy(&drops, CMSG_DATA(control), sizeof drops);
    if (drops != self->socket_drops)
      self->unconfirmed = 0; /* their echoes may be among the lost */
    self->base.counters.dropped_frames += drops - self->socket_drops;
    self->socket_drops = drops;
  }
}

static bool read_one(socketcan_bus *self, arrival *item) {
  *item = (arrival){0};
  _Alignas(struct cmsghdr) char
      controls[CMSG_SPACE(3 * sizeof(struct timespec)) + CMSG_SPACE(sizeof(uint32_t))];
  struct msghdr message = {.msg_iov = &(struct iovec){&item->frame, sizeof item->frame},
                           .msg_iovlen = 1,
                           .msg_control = controls,
                           .msg_controllen = sizeof controls};
  if (recvmsg(self->socket, &message, 0) < 0) {
    if (errno != EAGAIN && errno != EINTR)
      lose_interface(self, errno);
    return false;
  }
  item->own = message.msg_flags & MSG_CONFIRM;
  for (struct cmsghdr *control = CMSG_FIRSTHDR(&message); control;
       control = CMSG_NXTHDR(&message, control))
    if (control->cmsg_level == SOL_SOCKET)
      read_control(self, control, item);
  if (item->kernel_us == 0)
    item->kernel_us = g_get_real_time();
  return true;
}

static void remember(socketcan_bus *self, const arrival *item, int64_t real_to_bus_us) {
  int64_t now_us = bus_now(&self->base);
  /* By way of its age, so that setting the wall clock does not move the bus's. */
  int64_t time_us = MIN(item->kernel_us + real_to_bus_us, now_us);
  if (item->adapter_us)
    time_us = foreign_clock_convert(&self->adapter_clock, item->adapter_us, time_us);
  waiter_note(&self->waiter, self->latest_us - time_us);
  self->latest_us = MAX(self->latest_us, time_us);

  canid_t id = item->frame.can_id;
  canvet_frame frame = {.id = id & (id & CAN_EFF_FLAG ? CAN_EFF_MASK : CAN_SFF_MASK),
                        .flags = (uint8_t)((id & CAN_EFF_FLAG ? CANVET_FRAME_EXTENDED : 0) |
                                           (id & CAN_RTR_FLAG ? CANVET_FRAME_REMOTE : 0)),
                        .dlc = MIN(item->frame.can_dlc, CAN_MAX_DLEN)};
  if (!(id & CAN_RTR_FLAG))
    memcpy(frame.data, item->frame.data, frame.dlc);
  queue_push(&self->seen, &(queued_frame){.record = {frame, self->latest_us,
                                                     item->own ? ORIGIN_TESTER : ORIGIN_DEVICE}});
  self->wire_works = true;
  self->bus_offs = 0;
  if (item->own) {
    self->unconfirmed -= self->unconfirmed > 0;
    self->progress_us = now_us;
  }
}

/* Two cores can put frames into a socket out of order, so each batch is sorted by time. */
static void read_batch(socketcan_bus *self) {
  arrival batch[BATCH_SIZE], item;
  size_t count = 0;
  while (count < BATCH_SIZE && read_one(self, &item)) {
    size_t place = count++;
    for (; place > 0 && batch[place - 1].kernel_us > item.kernel_us; place--)
      batch[place] = batch[place - 1];
    batch[place] = item;
  }
  int64_t real_to_bus_us = waiter_real_to_monotonic_us() - self->base.opened_us;
  for (size_t i = 0; i < count; i++) {
    if (batch[i].frame.can_id & CAN_ERR_FLAG)
      note_error_frame(self, &batch[i].frame);
    else
      remember(self, &batch[i], real_to_bus_us);
  }
}

/* A full queue fails at once with ENOBUFS, and poll() does not tell when it has room again. */
static void write_outgoing(socketcan_bus *self) {
  while (self->outgoing.count > 0 && self->unconfirmed < MAX_UNCONFIRMED &&
         self->base.status == BUS_OK) {
    const canvet_frame *next = &queue_head(&self->outgoing)->record.frame;
    struct can_frame frame = {.can_id = next->id |
                                        (next->flags & CANVET_FRAME_EXTENDED ? CAN_EFF_FLAG : 0) |
                                        (next->flags & CANVET_FRAME_REMOTE ? CAN_RTR_FLAG : 0),
                              .can_dlc = next->dlc};
    memcpy(frame.data, next->data, sizeof frame.data);
    if (send(self->socket, &frame, sizeof frame, 0) < 0) {
      if (errno != ENOBUFS && errno != EAGAIN && errno != EINTR)
        lose_interface(self, errno);
      return;
    }
    queue_pop(&self->outgoing);
    self->unconfirmed++;
  }
}

static bool has_unsent(const socketcan_bus *self) {
  return self->outgoing.count > 0 || self->unconfirmed > 0;
}

static void check_progress(socketcan_bus *self, int64_t looked_us) {
  int64_t patience_us = self->wire_works ? LATER_PATIENCE_US : FIRST_PATIENCE_US;
  if (!has_unsent(self) || looked_us - self->progress_us < patience_us ||
      self->base.status != BUS_OK)
    return;
  if (self->base.serving) {
    /* A device waits for company, with no backlog of old frames. */
    self->outgoing.count = self->unconfirmed = 0;
    return;
  }
  self->rate_may_help = true;
  bus_fail(&self->base, BUS_BROKEN,
           "nobody acknowledges the frames sent on %s.\n" BUS_WIRING_ADVICE, self->interface.name);
}

/* False if a signal came. */
static bool pump(socketcan_bus *self, int64_t deadline_us) {
  int64_t now_us = bus_now(&self->base);
  write_outgoing(self);
  struct pollfd file = {.fd = self->socket, .events = POLLIN};
  if (!waiter_poll(&self->waiter, &file, 1, MAX(deadline_us, now_us) - now_us))
    return false;
  if (file.revents)
    read_batch(self);
  else
    check_progress(self, now_us);
  write_outgoing(self);
  return true;
}

static bus_status socketcan_receive(bus *base, int64_t deadline_us, frame_record *record) {
  socketcan_bus *self = (socketcan_bus *)base;
  for (bool over = false; self->seen.count == 0;) {
    if (base->status != BUS_OK)
      return base->status;
    if (over)
      return BUS_TIMEOUT;
    /* Only a look that began after the deadline proves that nothing came before it. */
    over = bus_now(base) >= deadline_us;
    over = !pump(self, deadline_us) || over;
  }
  *record = queue_pop(&self->seen);
  return BUS_OK;
}

static bus_status socketcan_send(bus *base, const canvet_frame *frame) {
  socketcan_bus *self = (socketcan_bus *)base;
  if (!has_unsent(self))
    self->progress_us = bus_now(base);
  if (self->outgoing.count < QUEUE_LIMIT)
    queue_push(&self->outgoing, &(queued_frame){.record.frame = *frame});
  else
    base->counters.dropped_frames++;
  write_outgoing(self);
  return base->status;
}

static void drain(socketcan_bus *self) {
  self->progress_us = bus_now(&self->base);
  while (has_unsent(self) && self->base.status == BUS_OK &&
         bus_now(&self->base) < self->progress_us + DRAIN_PATIENCE_US)
    pump(self, self->progress_us + DRAIN_PATIENCE_US);
}

static bool socketcan_set_bitrate(bus *base, uint32_t bitrate, GError **error) {
  socketcan_bus *self = (socketcan_bus *)base;
  if (!bus_has(base, BUS_BITRATE))
    return error_incomplete(error, "%s has no bit rate that canvet can set", self->interface.name);
  drain(self);
  if (bitrate == base->bitrate && !has_unsent(self) && base->status == BUS_OK)
    return true;
  bool set = interface_set_bitrate(&self->interface, bitrate, error);
  /* Reading the error clears the ENETDOWN that taking the interface down has left. */
  getsockopt(self->socket, SOL_SOCKET, SO_ERROR, &(int){0}, &(socklen_t){sizeof(int)});
  if (!set)
    return false;
  if (self->rate_may_help)
    base->status = BUS_OK;
  self->outgoing.count = self->unconfirmed = self->bus_offs = 0;
  self->wire_works = self->rate_may_help = false;
  return true;
}

static void socketcan_update_counters(bus *base) {
  socketcan_bus *self = (socketcan_bus *)base;
  uint64_t overruns = interface_overruns(&self->interface);
  if (overruns > self->overruns)
    base->counters.dropped_frames += overruns - self->overruns;
  self->overruns = MAX(overruns, self->overruns);
}

static int64_t socketcan_take_jitter_us(bus *base) {
  return waiter_take(&((socketcan_bus *)base)->waiter);
}

static void socketcan_close(bus *base) {
  socketcan_bus *self = (socketcan_bus *)base;
  drain(self);
  /* A controller repeats a frame for ever, and would give it to the next device plugged in. */
  if (self->unconfirmed > 0 && bus_has(base, BUS_BITRATE) &&
      (base->status == BUS_OK || self->rate_may_help))
    interface_set_bitrate(&self->interface, base->bitrate, NULL);
  close_descriptor(&self->socket);
  waiter_clear(&self->waiter);
  queue_free(&self->outgoing);
  queue_free(&self->seen);
}

static bool set_option(int file, int level, int name, unsigned value) {
  return setsockopt(file, level, name, &value, sizeof value) == 0;
}

static bool bind_socket(const socketcan_bus *self, GError **error) {
  int file = self->socket;
  if (!set_option(file, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES))
    set_option(file, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER_BYTES);
  struct sockaddr_can address = {.can_family = AF_CAN, .can_ifindex = (int)self->interface.index};
  return (set_option(file, SOL_CAN_RAW, CAN_RAW_RECV_OWN_MSGS, 1) &&
          set_option(file, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, CAN_ERR_MASK & ~CAN_ERR_LOSTARB) &&
          set_option(file, SOL_SOCKET, SO_RXQ_OVFL, 1) &&
          set_option(file, SOL_SOCKET, SO_TIMESTAMPING,
                     SOF_TIMESTAMPING_RX_SOFTWARE | SOF_TIMESTAMPING_SOFTWARE |
                         SOF_TIMESTAMPING_RX_HARDWARE | SOF_TIMESTAMPING_RAW_HARDWARE) &&
          bind(file, (struct sockaddr *)&address, sizeof address) == 0) ||
         error_incomplete(error, "cannot listen on %s: %s", self->interface.name,
                          g_strerror(errno));
}

bus *socketcan_open(const char *address, const bus_options *options, GError **error) {
  static const bus_operations operations = {.send = socketcan_send,
                                            .receive = socketcan_receive,
                                            .close = socketcan_close,
                                            .set_bitrate = socketcan_set_bitrate,
                                            .update_counters = socketcan_update_counters,
                                            .take_jitter_us = socketcan_take_jitter_us};
  socketcan_bus *self = bus_new(sizeof *self, &operations, "socketcan", options);
  g_autoptr(bus) base = &self->base;
  waiter_init(&self->waiter);
  self->socket = socket(AF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
  if (self->socket < 0) {
    if (errno == EAFNOSUPPORT || errno == EPROTONOSUPPORT)
      error_incomplete(error,
                       "this kernel has no CAN support, so %s cannot be used.\nLoad it with sudo "
                       "modprobe can-raw. Where that is impossible, as in many containers and "
                       "WSL2, use slcan:PORT or socketcand:HOST:PORT/can0, which need none.",
                       address);
    else
      error_incomplete(error, "cannot open a CAN socket: %s", g_strerror(errno));
    return NULL;
  }
  if (!interface_open(&self->interface, self->socket, address, options, error) ||
      !bind_socket(self, error))
    return NULL;
  base->bitrate = self->interface.bitrate;
  base->features = BUS_HARDWARE | BUS_REMOTE_FRAMES |
                   (self->interface.is_controller ? BUS_WIRE_TIME : 0) |
                   (base->bitrate ? BUS_BITRATE : 0);
  self->overruns = interface_overruns(&self->interface);
  return g_steal_pointer(&base);
}
