/* Arm's MPS2 board with the AN385 image, a Cortex-M3, as QEMU emulates it. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

#define BOARD_HERTZ 25000000u
#define BOARD_TICKS_PER_US (BOARD_HERTZ / 1000000u)
#define BOARD_INTERRUPT_PRIORITY 0x80

/* The timer has 32 bits. With fewer it stands for a smaller one. */
#ifndef BOARD_COUNTER_BITS
#define BOARD_COUNTER_BITS 32
#endif

/* Starts the counter so that it wraps after this many ticks. */
void board_init(uint32_t ticks_to_wrap);
uint32_t board_read_counter(void);
void board_set_alarm(uint32_t ticks);

/* Stands for a device: its interrupt calls `board_on_device` after this many ticks. */
void board_set_device(uint32_t ticks);
void board_on_device(void);

void board_print(const char *text);
/* With spaces before it, up to `width`. */
void board_print_number(uint32_t number, int width);
__attribute__((noreturn)) void board_exit(void);
__attribute__((noreturn)) void board_fail(const char *what, uint32_t number);

#endif
