package analog

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// spreadBlock is how many values are mixed together. The last block also takes
// the remainder, so it is up to twice as long.
const spreadBlock = 4096

// Spread writes an orthonormal mixture of values to dst, which is as long and
// does not overlap it. The results are near Gaussian and of equal power, so
// peaks, clipping and losses fall evenly on all values.
func Spread(dst, values []float32) {
	order := newDeal(len(values))
	eachBlock(len(values), func(_, start, end int) {
		order.gather(dst[start:end], values, start)
		mix(dst[start:end])
	})
}

// Despread undoes Spread. received[i] is what Spread wrote plus noise of
// variance noise[i], which is +Inf for a lost value. prior[i] is the variance
// of the i-th value given to Spread.
//
// The result is an equivalent plain channel: values[i] is the i-th value plus
// independent noise of variance valueNoise[i], +Inf if nothing is known. It is
// not yet shrunk: MMSE(…)·values[i] is the best linear estimate from all of
// received. All five slices are of one length, and none overlap.
func Despread(values, valueNoise, received, noise, prior []float32) {
	despread(values, valueNoise, received, noise, prior)
}

// DespreadInPlace is Despread in a third of the memory. values holds the priors at first,
// and the function returns the noise variance of the i-th.
func DespreadInPlace(values, received, noise []float32) func(i int) float32 {
	variances, back := despread(values, nil, received, noise, values), newDeal(len(values))
	if back.n > 1 {
		back.step = int(new(big.Int).ModInverse(big.NewInt(int64(back.step)), big.NewInt(int64(back.n))).Int64())
	}
	return func(i int) float32 { return variances[min(back.source(i)/spreadBlock, len(variances)-1)] }
}

// despread returns the noise variance of each block. A block reads only the priors of its
// own values.
func despread(values, valueNoise, received, noise, prior []float32) []float32 {
	n := len(values)
	order, variances := newDeal(n), make([]float32, blockCount(n))
	scratch := make([]*despreader, parallel.Workers(blockCount(n)))
	eachBlock(n, func(worker, start, end int) {
		if scratch[worker] == nil {
			scratch[worker] = new(despreader)
		}
		d := scratch[worker]
		d.load(received[start:end], noise[start:end])
		block, variance := d.solve(func(dst []float32) { order.gather(dst, prior, start) })
		at := order.source(start)
		variances[start/spreadBlock] = variance
		for _, v := range block {
			if values[at] = v; valueNoise != nil {
				valueNoise[at] = variance
			}
			at = order.next(at)
		}
	})
	return variances
}

func blockCount(n int) int { return max(min(n, 1), n/spreadBlock) }

func eachBlock(n int, f func(worker, start, end int)) {
	count := blockCount(n)
	parallel.For(count, func(worker, i int) {
		end := (i + 1) * spreadBlock
		if i == count-1 {
			end = n
		}
		f(worker, i*spreadBlock, end)
	})
}

// deal is the permutation that puts value i·step mod n at place i. With step
// near n over the golden ratio, every block gets an even sample of the values.
type deal struct{ n, step int }

func newDeal(n int) deal {
	step := max(1, int(uint64(n)*2654435769>>32))
	for n > 1 && !integer.Coprime(step, n) {
		step++
	}
	return deal{n, step}
}

func (d deal) source(place int) int { return int(uint64(place) * uint64(d.step) % uint64(d.n)) }

func (d deal) next(at int) int {
	at += d.step - d.n
	return at + d.n&(at>>(bits.UintSize-1)) // without a branch, which would be unpredictable
}

// gather fills dst with the values of the places from start on.
func (d deal) gather(dst, values []float32, start int) {
	at := d.source(start)
	for i := range dst {
		dst[i] = values[at]
		at = d.next(at)
	}
}

// signs are the top bits of a 32-bit xorshift sequence, as ±1.
var signs = func() (s [spreadBlock]float32) {
	state := uint32(2463534242)
	for i := range s {
		state ^= state << 13
		state ^= state >> 17
		state ^= state << 5
		s[i] = 1 - 2*float32(state>>31)
	}
	return s
}()

// mix flips signs and applies a Hadamard transform to the longest power of two
// at the start of block and then, if that is not all of it, at the end.
func mix(block []float32) {
	size := 1 << (bits.Len(uint(len(block))) - 1)
	flip(block[:size])
	hadamard(block[:size])
	if tail := block[len(block)-size:]; size < len(block) {
		flip(tail)
		hadamard(tail)
	}
}

// unmix is the inverse of mix.
func unmix(block []float32) {
	size := 1 << (bits.Len(uint(len(block))) - 1)
	if tail := block[len(block)-size:]; size < len(block) {
		hadamard(tail)
		flip(tail)
	}
	hadamard(block[:size])
	flip(block[:size])
}

// flip applies the signs, and the scale that makes hadamard orthonormal.
func flip(x []float32) {
	scale := float32(1 / math.Sqrt(float64(len(x))))
	for i, s := range signs[:len(x)] {
		x[i] *= s * scale
	}
}
