package blocks

import (
	"fmt"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/payload"
)

// allocation returns the variance and the gain of each kept channel.
func (h *head) allocation() (variances, gains []float32) {
	for _, c := range h.kept() {
		variances = append(variances, levelVariance(h.levels[c]))
	}
	gains = make([]float32, len(variances))
	analog.Gains(gains, variances)
	return variances, gains
}

// fitAnalog drops the weakest channels from h until the rest fit in so many values,
// and returns those. Spare room is filled with repeats.
func fitAnalog(h *head, f *Field, room int) []float32 {
	blocks, kept := blockCount(f.Size), h.kept()
	for len(kept) > 0 && len(kept)*blocks > room {
		h.levels[kept[len(kept)-1]], kept = 0, kept[:len(kept)-1]
	}
	if len(kept) == 0 {
		return nil
	}
	_, gains := h.allocation()
	values := make([]float32, 0, len(kept)*blocks)
	for k, c := range kept {
		for _, v := range f.Channels[c] {
			values = append(values, gains[k]*(v-float32(h.means[c])))
		}
	}
	sent := make([]float32, room)
	analog.Spread(sent[:len(values)], values)
	var energy float64
	for i := range sent {
		sent[i] = sent[i%len(values)]
		energy += float64(sent[i]) * float64(sent[i])
	}
	h.gain = float32(math.Sqrt(float64(len(sent)) / energy))
	for i := range sent {
		sent[i] *= h.gain
	}
	return sent
}

// readAnalog sets f's kept channels to their best linear estimates.
func readAnalog(f *Field, h *head, in *payload.Received) error {
	if !(h.gain > 0 && h.gain <= math.MaxFloat32) {
		return fmt.Errorf("%w: the analog gain is %g", codec.ErrMalformed, h.gain)
	}
	blocks, kept := blockCount(f.Size), h.kept()
	n := len(kept) * blocks
	if len(in.Analog) < n || len(in.Noise) != len(in.Analog) {
		return fmt.Errorf("%w: %d analog values came, and the hidden units need %d", codec.ErrMalformed, len(in.Analog), n)
	}
	if n == 0 {
		return nil
	}
	received, noise := make([]float32, n), make([]float32, n)
	for i := range n {
		value, variance := analog.Combine(in.Analog, func(i int) float32 { return in.Noise[i] }, i, n)
		received[i], noise[i] = value/h.gain, variance/h.gain/h.gain
	}
	variances, gains := h.allocation()
	values, valueNoise, prior := make([]float32, n), make([]float32, n), make([]float32, n)
	for i := range prior {
		prior[i] = gains[i/blocks] * gains[i/blocks] * variances[i/blocks]
	}
	analog.Despread(values, valueNoise, received, noise, prior)
	for k, c := range kept {
		f.Channels[c] = values[k*blocks:][:blocks]
		for i, v := range f.Channels[c] {
			f.Channels[c][i] = f.Fill[c] + v*analog.MMSE(gains[k], variances[k], valueNoise[k*blocks+i])
		}
	}
	return nil
}
