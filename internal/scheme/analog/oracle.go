package analog

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/codec"
)

// Oracle is the paper's ideal, for evaluation only: each coefficient's variance
// is its own square, λ = r², and the receiver knows them all for nothing. No
// real link can do that.
type Oracle struct {
	base         *image.RGBA
	palette      palette
	coefficients still
	kept         []int32   // places of the strongest coefficients
	gains        []float32 // one for each of them
}

// NewOracle prepares to send picture minus base, which may be nil. The base
// costs baseSymbols of the budget, at power 1.
func NewOracle(picture, base *image.RGBA, baseSymbols, budget int) (*Oracle, error) {
	base, err := checkBase(base, picture.Rect.Size())
	if err != nil {
		return nil, err
	}
	slots := 2 * (budget - baseSymbols)
	if slots <= 0 {
		return nil, fmt.Errorf("%w: the base takes %d of %d symbols", codec.ErrBudget, baseSymbols, budget)
	}
	o := &Oracle{base: base, palette: choosePalette(picture, base)}
	o.coefficients = analyse(picture, base, o.palette)
	data := o.coefficients.data

	o.kept = make([]int32, len(data))
	for i := range o.kept {
		o.kept[i] = int32(i)
	}
	slices.SortFunc(o.kept, func(a, b int32) int { return cmp.Compare(data[b]*data[b], data[a]*data[a]) })
	o.kept = slices.Clone(o.kept[:min(slots, len(data))])

	// Slots left empty give their power to the rest.
	o.gains = make([]float32, slots)
	for i, at := range o.kept {
		o.gains[i] = data[at] * data[at]
	}
	Gains(o.gains, o.gains)
	return o, nil
}

// Receive returns the picture after ideal symbols at an SNR in dB.
func (o *Oracle) Receive(snr float64, seed uint64) *image.RGBA {
	random := rand.New(rand.NewPCG(seed, 0))
	deviation := math.Pow(10, -snr/20)
	heard := newStill(o.coefficients.size)
	for i, at := range o.kept {
		r, gain := o.coefficients.data[at], o.gains[i]
		y := gain*r + float32(deviation*random.NormFloat64())
		heard.data[at] = MMSE(gain, r*r, float32(deviation*deviation)) * y
	}
	return heard.synthesise(o.base, o.palette)
}
