/* Addresses and bits are those of Arm's application note AN385 and of the CMSDK's timers and UART. */
#include "board.h"

#include <string.h>

#include "modeshift_freertos.h"

typedef struct {
    uint32_t control, value, reload, clear;
} simple_timer;

typedef struct {
    uint32_t load, value, control, clear;
} dual_timer;

typedef struct {
    uint32_t data, state, control, clear, divisor;
} uart;

#define COUNTER ((volatile simple_timer *)0x40000000)
#define ALARM ((volatile simple_timer *)0x40001000)
#define DEVICE ((volatile dual_timer *)0x40002000)
#define UART ((volatile uart *)0x40004000)
#define NVIC_ENABLE (*(volatile uint32_t *)0xe000e100)
#define NVIC_PRIORITIES ((volatile uint8_t *)0xe000e400)
#define RESET_CONTROL (*(volatile uint32_t *)0xe000ed0c)

enum { ALARM_INTERRUPT = 9, DEVICE_INTERRUPT = 10 };
enum { TIMER_ENABLE = 1, TIMER_INTERRUPTS = 8 };
enum { DUAL_ONE_SHOT = 1, DUAL_32_BITS = 2, DUAL_INTERRUPTS = 0x20, DUAL_ENABLE = 0x80 };
enum { UART_SEND = 1, UART_IS_FULL = 1, UART_LEAST_DIVISOR = 16 };
enum { RESET_REQUEST = 0x05fa0004 };

void board_init(uint32_t ticks_to_wrap) {
    COUNTER->reload = UINT32_MAX;
    COUNTER->value = ticks_to_wrap;
    COUNTER->control = TIMER_ENABLE;
    ALARM->reload = UINT32_MAX;
    NVIC_PRIORITIES[ALARM_INTERRUPT] = NVIC_PRIORITIES[DEVICE_INTERRUPT] = BOARD_INTERRUPT_PRIORITY;
    NVIC_ENABLE = 1u << ALARM_INTERRUPT | 1u << DEVICE_INTERRUPT;
}

/* The timer counts down. */
uint32_t board_read_counter(void) { return ~COUNTER->value & (UINT32_MAX >> (32 - BOARD_COUNTER_BITS)); }

void board_set_alarm(uint32_t ticks) {
    ALARM->value = ticks;
    ALARM->control = TIMER_ENABLE | TIMER_INTERRUPTS;
}

static void alarm_handler(void) {
    ALARM->clear = 1;
    modeshift_rtos_alarm_from_isr();
}

void board_set_device(uint32_t ticks) {
    DEVICE->control = DUAL_ONE_SHOT | DUAL_32_BITS;
    DEVICE->load = ticks;
    DEVICE->control = DUAL_ONE_SHOT | DUAL_32_BITS | DUAL_INTERRUPTS | DUAL_ENABLE;
}

static void device_handler(void) {
    DEVICE->clear = 1;
    board_on_device();
}

void board_print(const char *text) {
    UART->divisor = UART_LEAST_DIVISOR;
    UART->control = UART_SEND;
    for (; *text != '\0'; text++) {
        while (UART->state & UART_IS_FULL) {
        }
        UART->data = (uint8_t)*text;
    }
}

void board_print_number(uint32_t number, int width) {
    char text[16], *const end = &text[15], *first = end;
    *end = '\0';
    do {
        *--first = (char)('0' + number % 10);
    } while ((number /= 10) > 0);
    while (end - first < width && first > text) {
        *--first = ' ';
    }
    board_print(first);
}

/* With `-no-reboot`, a reset ends QEMU. */
void board_exit(void) {
    RESET_CONTROL = RESET_REQUEST;
    for (;;) {
    }
}

void board_fail(const char *what, uint32_t number) {
    __asm volatile("cpsid i" ::: "memory");
    board_print("FAILED: ");
    board_print(what);
    board_print(" ");
    board_print_number(number, 0);
    board_print("\n");
    board_exit();
}

/* The kernel's last resort. That of the C library would bring signals and a heap. */
void abort(void) { board_fail("abort", 0); }

static void fault_handler(void) {
    uint32_t exception;
    __asm volatile("mrs %0, ipsr" : "=r"(exception));
    board_fail("exception", exception);
}

extern char data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);
void vPortSVCHandler(void), xPortPendSVHandler(void), xPortSysTickHandler(void);

void reset_handler(void) {
    memcpy(data_start, data_image, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    board_fail("main returned", (uint32_t)main());
}

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*exceptions[15])(void), (*interrupts[11])(void);
} vectors = {
    stack_top,
    {reset_handler, fault_handler, fault_handler, [10] = vPortSVCHandler, [13] = xPortPendSVHandler, xPortSysTickHandler},
    {[ALARM_INTERRUPT] = alarm_handler, [DEVICE_INTERRUPT] = device_handler},
};
