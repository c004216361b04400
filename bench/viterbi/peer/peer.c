/* Decodes frames of 8-bit soft symbols from standard input with libfec. Writes
 * the bytes to standard output, and the seconds spent to standard error. */
#include <fec.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec * 1e-9;
}

int main(int argc, char **argv) {
	if (argc != 2) {
		fputs("usage: peer BYTES_PER_FRAME\n", stderr);
		return 2;
	}
	size_t bytes = strtoul(argv[1], NULL, 10), steps = 8 * bytes + 6;
	int generators[2] = {V27POLYB, V27POLYA};
	void *decoder = create_viterbi27(8 * bytes);
	set_viterbi27_polynomial(generators);
	unsigned char *soft = malloc(2 * steps), *data = malloc(bytes);
	if (!decoder || !soft || !data)
		return 1;

	double seconds = 0;
	while (fread(soft, 2, steps, stdin) == steps) {
		double start = now();
		init_viterbi27(decoder, 0);
		update_viterbi27_blk(decoder, soft, steps);
		chainback_viterbi27(decoder, data, 8 * bytes, 0);
		seconds += now() - start;
		fwrite(data, 1, bytes, stdout);
	}
	fprintf(stderr, "%f", seconds);
	return 0;
}
