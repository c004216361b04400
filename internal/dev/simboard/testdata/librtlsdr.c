/* A stand-in librtlsdr with an R820T. Like the real one, it refuses some rates and carries on. */
#include "hackrf.h"
#include <string.h>
#include <unistd.h>

typedef struct {
	void *board;
	uint32_t frequency, rate;
	int gain, ppm;
	volatile int cancelled;
	void (*callback)(unsigned char *, uint32_t, void *);
	void *context;
} dongle;

uint32_t rtlsdr_get_device_count(void) { return 1; }
const char *rtlsdr_get_device_name(uint32_t index) { return "Generic RTL2832U"; }
int rtlsdr_get_index_by_serial(const char *serial) { return strcmp(serial, "00000001") ? -3 : 0; }

int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
	strcpy(maker, "Simulated"), strcpy(product, "RTL2838"), strcpy(serial, "00000001");
	return 0;
}

int rtlsdr_open(dongle **d, uint32_t index) {
	void *board = open_board();
	if (!board) return -6;
	*d = calloc(1, sizeof **d);
	(*d)->board = board;
	hackrf_set_sample_rate(board, (*d)->rate = 2048000);
	return 0;
}

int rtlsdr_close(dongle *d) { return hackrf_close(d->board); }

int rtlsdr_set_center_freq(dongle *d, uint32_t frequency) {
	return hackrf_set_freq(d->board, (d->frequency = frequency) / (1 + d->ppm * 1e-6));
}

int rtlsdr_set_sample_rate(dongle *d, uint32_t rate) {
	if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000)) return -22;
	return hackrf_set_sample_rate(d->board, d->rate = rate);
}

int rtlsdr_set_tuner_gain(dongle *d, int tenths) { return set_receive_gain(d->board, (d->gain = tenths) / 10.0), 0; }
int rtlsdr_set_freq_correction(dongle *d, int ppm) { return d->ppm = ppm, 0; }
uint32_t rtlsdr_get_center_freq(dongle *d) { return d->frequency; }
uint32_t rtlsdr_get_sample_rate(dongle *d) { return d->rate; }
int rtlsdr_get_freq_correction(dongle *d) { return d->ppm; }
int rtlsdr_get_tuner_gain(dongle *d) { return d->gain; }
int rtlsdr_get_tuner_type(dongle *d) { return 5; }

int rtlsdr_get_tuner_gains(dongle *d, int *gains) {
	for (int i = 0; gains && i < 9; i++) gains[i] = 62 * i;
	return 9;
}

static int pass_on(hackrf_transfer *t) {
	dongle *d = t->rx_ctx;
	for (int i = 0; i < t->valid_length; i++) t->buffer[i] ^= 0x80;
	d->callback((unsigned char *)t->buffer, t->valid_length, d->context);
	return 0;
}

int rtlsdr_read_async(dongle *d, void (*callback)(unsigned char *, uint32_t, void *), void *context, uint32_t buffers, uint32_t length) {
	d->callback = callback, d->context = context, d->cancelled = 0;
	if (hackrf_start_rx(d->board, pass_on, d)) return -1;
	while (!d->cancelled && hackrf_is_streaming(d->board) == 1) usleep(5000);
	return hackrf_stop_rx(d->board);
}

int rtlsdr_cancel_async(dongle *d) { return d->cancelled = 1, 0; }

#define IGNORED(name) int rtlsdr_##name(void) { return 0; }
IGNORED(reset_buffer) IGNORED(set_agc_mode) IGNORED(set_bias_tee) IGNORED(set_direct_sampling) IGNORED(set_offset_tuning)
IGNORED(set_testmode) IGNORED(set_tuner_bandwidth) IGNORED(set_tuner_gain_mode) IGNORED(set_tuner_if_gain) IGNORED(set_xtal_freq)
