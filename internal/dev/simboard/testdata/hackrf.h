/* As much of libhackrf as the other stand-ins use, so that they need no -dev package. */
#include <stdint.h>
#include <stdlib.h>
#ifdef __cplusplus
extern "C" {
#endif
typedef struct {
	void *device;
	int8_t *buffer;
	int buffer_length, valid_length;
	void *rx_ctx, *tx_ctx;
} hackrf_transfer;
int hackrf_init(void);
int hackrf_open_by_serial(const char *, void **);
int hackrf_close(void *);
int hackrf_set_freq(void *, uint64_t);
int hackrf_set_sample_rate(void *, double);
int hackrf_set_lna_gain(void *, uint32_t);
int hackrf_set_vga_gain(void *, uint32_t);
int hackrf_set_txvga_gain(void *, uint32_t);
int hackrf_start_rx(void *, int (*)(hackrf_transfer *), void *);
int hackrf_start_tx(void *, int (*)(hackrf_transfer *), void *);
int hackrf_stop_rx(void *);
int hackrf_stop_tx(void *);
int hackrf_is_streaming(void *);
#ifdef __cplusplus
}
#endif

/* Every stand-in is the second board in disguise. */
static inline void *open_board(void) {
	void *board = NULL;
	return hackrf_init() == 0 && hackrf_open_by_serial("7a1f", &board) == 0 ? board : NULL;
}

static inline void set_receive_gain(void *board, double dB) {
	hackrf_set_lna_gain(board, 8);
	hackrf_set_vga_gain(board, (uint32_t)(dB < 62 ? dB : 62) & ~1u);
}
