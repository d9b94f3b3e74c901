/* The serial board on bare metal: Arm's MPS2 AN385, a Cortex-M3 at 25 MHz, as QEMU emulates it. */
#include "serial_board.h"

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_INTERRUPT_CLEAR REGISTER(0x4000400C)
#define UART_DIVIDER REGISTER(0x40004010)
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004)
#define TIMER_RELOAD REGISTER(0x40000008)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define INTERRUPT_ENABLE REGISTER(0xE000E100)

enum { CYCLES_PER_US = 25, UART_TX_FULL = 1, UART_RX_FULL = 2 };

extern uint8_t bss_start[], bss_end[], stack_top[];

/* The compiler calls these, and there is no C library. */
void *memset(void *to, int byte, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memcpy(void *to, const void *from, size_t size);
int memcmp(const void *left, const void *right, size_t size);

void *memset(void *to, int byte, size_t size) {
  while (size-- > 0)
    ((volatile uint8_t *)to)[size] = (uint8_t)byte;
  return to;
}

void *memmove(void *to, const void *from, size_t size) {
  for (size_t i = 0; i < size; i++) {
    size_t at = to < from ? i : size - 1 - i;
    ((volatile uint8_t *)to)[at] = ((const uint8_t *)from)[at];
  }
  return to;
}

void *memcpy(void *to, const void *from, size_t size) {
  return memmove(to, from, size);
}

int memcmp(const void *left, const void *right, size_t size) {
  int difference = 0;
  for (size_t i = 0; i < size && difference == 0; i++)
    difference = ((const uint8_t *)left)[i] - ((const uint8_t *)right)[i];
  return difference;
}

/* The timer counts down and wraps every 171 s; this is called far more often. */
uint64_t platform_now_us(void) {
  static uint64_t cycles;
  cycles += (uint32_t)(~TIMER_VALUE - (uint32_t)cycles);
  return cycles / CYCLES_PER_US;
}

void platform_write(const char *bytes, size_t size) {
  for (size_t i = 0; i < size; i++) {
    while (UART_STATE & UART_TX_FULL)
      continue;
    UART_DATA = (uint8_t)bytes[i];
  }
}

/* Interrupts only end the sleep: a byte's, or the tick's within a quarter of a millisecond. */
int platform_read(uint64_t deadline_us) {
  __asm__ volatile("cpsid i");
  if (!(UART_STATE & UART_RX_FULL) && platform_now_us() < deadline_us)
    __asm__ volatile("wfi");
  __asm__ volatile("cpsie i");
  return UART_STATE & UART_RX_FULL ? (int)(UART_DATA & 0xFF) : SERIAL_NOTHING;
}

static void on_interrupt(void) {
  UART_INTERRUPT_CLEAR = UINT32_MAX;
}

static void halt(void) {
  for (;;)
    __asm__ volatile("wfi");
}

static void on_reset(void) {
  memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
  TIMER_RELOAD = TIMER_VALUE = UINT32_MAX;
  TIMER_CONTROL = 1;
  UART_DIVIDER = 16;
  UART_CONTROL = 0x0B; /* transmit, receive, interrupt on receive */
  INTERRUPT_ENABLE = 1;
  SYSTICK_RELOAD = 250 * CYCLES_PER_US - 1;
  SYSTICK_CONTROL = 7;
  serial_board_run();
  halt();
}

__attribute__((section(".vectors"), used)) static const struct {
  void *stack;
  void (*handlers[16])(void);
} vectors = {stack_top, {on_reset, halt, halt, [14] = on_interrupt, on_interrupt}};
