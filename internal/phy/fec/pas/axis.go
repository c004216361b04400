package pas

import (
	"math"
	"math/bits"
)

// MaxBits is the most bits on an axis.
const MaxBits = 5

// maxRatio limits what one value can say of a bit, to 15 nats, so that the code
// can overrule a value that interference has made confidently wrong.
const maxRatio = 1 << 22

// Label returns the Gray label of an amplitude.
func Label(amplitude byte) byte { return amplitude ^ amplitude>>1 }

// Amplitude undoes Label.
func Amplitude(label byte) byte {
	label ^= label >> 2
	return label ^ label>>1
}

// Axis is the real or imaginary part of a shaped constellation of power 1. Its
// bits are the label of the amplitude, the lowest first, then the sign, 1 for
// negative.
type Axis struct {
	unit float64 // the least magnitude
	bits int
	// For each point, from the most negative up:
	priors []float64
	labels []byte
}

// NewAxis returns the axis on which a composition has a mean square of ½.
func NewAxis(c Composition) *Axis {
	x := &Axis{bits: bits.Len(uint(len(c))), priors: make([]float64, 2*len(c)), labels: make([]byte, 2*len(c))}
	energy := 0
	for a, count := range c {
		energy += count * (2*a + 1) * (2*a + 1)
		up, down := len(c)+a, len(c)-1-a
		// An unused point keeps a little weight, or a value on it would have none.
		x.priors[up], x.priors[down] = float64(count)+1e-3, float64(count)+1e-3
		x.labels[up], x.labels[down] = Label(byte(a)), Label(byte(a))|byte(len(c))
	}
	x.unit = math.Sqrt(float64(c.total()) / float64(2*energy))
	return x
}

// Magnitude returns the value of an amplitude with a positive sign.
func (x *Axis) Magnitude(amplitude byte) float32 { return float32(x.unit * float64(2*amplitude+1)) }

// Ratios returns P(0)/P(1) for each bit of a finite value y. precision is the
// inverse of the complex noise variance.
func (x *Axis) Ratios(y, precision float32) (ratios [MaxBits]float32) {
	const negligible = 1e-9
	top := len(x.priors) - 1
	position := (float64(y)/x.unit + float64(top)) / 2
	nearest := min(max(int(position+0.5), 0), top)
	// A point k steps from the nearest is exp(−sharpness·k·(k−2·miss)) as likely.
	miss, sharpness := position-float64(nearest), 4*x.unit*x.unit*float64(precision)
	up, down := exp(sharpness*(2*miss-1)), exp(sharpness*(-2*miss-1))
	curve := up * down
	if miss < -0.5 || miss > 0.5 {
		curve = exp(-2 * sharpness)
	}

	var sums [MaxBits][2]float64
	add := func(point int, likelihood float64) {
		weight, label := likelihood*x.priors[point], x.labels[point]
		for b := range sums[:x.bits] {
			sums[b][label>>b&1] += weight
		}
	}
	add(nearest, 1)
	for point, likelihood := nearest+1, up; point <= top && likelihood > negligible; point++ {
		add(point, likelihood)
		up *= curve
		likelihood *= up
	}
	for point, likelihood := nearest-1, down; point >= 0 && likelihood > negligible; point-- {
		add(point, likelihood)
		down *= curve
		likelihood *= down
	}
	for b, sum := range sums[:x.bits] {
		ratios[b] = float32((sum[0] + sum[1]/maxRatio) / (sum[1] + sum[0]/maxRatio))
	}
	return ratios
}

// SignRatio returns P(0)/P(1) for a bit whose log-likelihood ratio is llr.
func SignRatio(llr float32) float32 {
	const maxLLR = 22 * math.Ln2
	switch {
	case llr > maxLLR:
		return maxRatio
	case llr < -maxLLR:
		return 1.0 / maxRatio
	}
	return float32(exp(float64(llr)))
}

// exp is e^x to four figures, and exactly 1 at 0, in a fraction of the time of
// math.Exp. It saturates at 2^±500.
func exp(x float64) float64 {
	const most, rounder = 500, 0x1.8p52
	x *= math.Log2E
	if math.Abs(x) > most {
		x = math.Copysign(most, x)
	}
	// The sum's low bits are the nearest integer.
	sum := x + rounder
	f := x - (sum - rounder)
	return (1 + f*(0.6932829+f*(0.2422110+f*0.0550089))) * math.Float64frombits((math.Float64bits(sum)+1023)<<52)
}
