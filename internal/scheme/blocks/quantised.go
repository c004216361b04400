package blocks

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
)

// raster codes the whole numbers of channels, one channel after another, each
// under the sizes of its coded neighbours.
type raster struct {
	across int
	sizes  []int32         // of what was coded in this channel
	before [Planes][]int32 // and in each plane's last one
	models [2][12]rangecoder.NumberModel
}

func newRaster(f *Field) *raster {
	r := &raster{across: reduced(f.Size, Side).X, sizes: make([]int32, blockCount(f.Size))}
	for plane := range r.before {
		r.before[plane] = make([]int32, len(r.sizes))
	}
	return r
}

// walk visits a channel's numbers in reading order. code gets each one's place,
// prediction and model, and returns the number, or false to stop. walk returns
// how many it has set.
func (r *raster) walk(channel int, numbers []int32, code func(i int, predicted int32, m *rangecoder.NumberModel) (int32, bool)) int {
	unit, plane := channel/Planes, channel%Planes
	models, before := &r.models[min(unit, 1)], r.before[plane]
	for i := range numbers {
		left, up := i-1, i-r.across
		if i%r.across == 0 {
			left = up
		}
		if up < 0 {
			up = left
		}
		var predicted, activity int32
		if i > 0 {
			activity = 2*(r.sizes[left]+r.sizes[up]) + before[i] + r.before[0][i]
			if unit == 0 { // the block's brightness or colour, which changes slowly
				corner := numbers[max(left+up-i, 0)]
				low, high := min(numbers[left], numbers[up]), max(numbers[left], numbers[up])
				predicted = min(max(low+high-corner, low), high)
			}
		}
		context := activity
		if activity > 3 {
			context = min(int32(bits.Len32(uint32(activity*activity)))-1, int32(len(models)-1))
		}
		v, ok := code(i, predicted, &models[context])
		if !ok {
			return i
		}
		numbers[i] = v
		r.sizes[i] = min(max(v-predicted, predicted-v), 255)
	}
	r.sizes, r.before[plane] = before, r.sizes
	return len(numbers)
}

// quantise sets numbers from a channel's values, and reports whether they lessen
// the error by enough to pay for their bits.
func quantise(numbers []int32, values []float32, mean, step float32, deadZone bool) bool {
	rounding := float32(0.5)
	if deadZone {
		rounding = 0.36
	}
	var gain, count float64
	for i, v := range values {
		x := (v - mean) / step
		numbers[i] = int32(x + float32(math.Copysign(float64(rounding), float64(x))))
		if n := float32(numbers[i]); n != 0 {
			gain += float64(n * (2*x - n))
			count++
		}
	}
	const errorPerBit, bitsPerNumber, bitsPerChannel = 0.1, 2, 16 // errors in squared steps
	return count > 0 && gain > errorPerBit*(count*(math.Log2(float64(len(values))/count)+bitsPerNumber)+bitsPerChannel)
}

// codeQuantised returns the head at one step size, and the section's bytes.
func codeQuantised(h head, f *Field, step int) (head, []byte) {
	h.step, h.levels = step, slices.Clone(h.levels)
	r := newRaster(f)
	numbers := make([]int32, len(r.sizes))
	fill := func(c int) bool {
		return quantise(numbers, f.Channels[c], float32(h.means[c]), stepSize(step), c >= Planes)
	}
	for _, c := range h.kept() {
		if !fill(c) {
			h.levels[c] = 0
		}
	}
	e := h.write()
	for _, c := range h.kept() {
		fill(c)
		r.walk(c, numbers, func(i int, predicted int32, m *rangecoder.NumberModel) (int32, bool) {
			e.Int(numbers[i]-predicted, m)
			return numbers[i], true
		})
	}
	return h, finish(e)
}

// fitQuantised codes f at the finest step that fits. The coarsest drops everything.
func fitQuantised(ctx context.Context, h head, f *Field, fits func(bytes int) bool) (head, []byte, error) {
	best, data := codeQuantised(h, f, maxStep)
	sort.Search(maxStep, func(step int) bool {
		if ctx.Err() != nil {
			return true
		}
		tried, bytes := codeQuantised(h, f, step)
		if !fits(len(bytes)) {
			return false
		}
		best, data = tried, bytes
		return true
	})
	return best, data, ctx.Err()
}

// readQuantised fills f's channels for as long as the stream is sound.
func readQuantised(f *Field, h *head, d *rangecoder.Decoder, sound func() bool) {
	r, step := newRaster(f), stepSize(h.step)
	numbers := make([]int32, len(r.sizes))
	for _, c := range h.kept() {
		n := r.walk(c, numbers, func(_ int, predicted int32, m *rangecoder.NumberModel) (int32, bool) {
			const limit = 2 * maxValue
			v := min(max(int64(predicted)+int64(d.Int(m)), -limit), limit)
			return int32(v), sound()
		})
		clear(numbers[n:])
		f.Channels[c] = make([]float32, len(numbers))
		for i, v := range numbers {
			f.Channels[c][i] = f.Fill[c] + step*float32(v)
		}
		if n < len(numbers) {
			return
		}
	}
}
