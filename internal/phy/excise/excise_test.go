package excise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
)

type stage interface {
	Process(dst, src []complex64) []complex64
	Flush(dst []complex64) []complex64
}

func newNotcher() *Notcher {
	return NewNotcher(Layout{Bins: 2048, Group: 64, Width: 24, First: 2, End: 30, Ripple: 8})
}

func noise(n int) []complex64 {
	draw, x := rand.New(rand.NewPCG(1, 2)), make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(draw.NormFloat64(), draw.NormFloat64()) / math.Sqrt2)
	}
	return x
}

func pass(s stage, x []complex64, piece int) (y []complex64) {
	for part := range slices.Chunk(x, piece) {
		y = s.Process(y, part)
	}
	return s.Flush(y)
}

// miss returns the mean power by which the middles of two signals differ.
func miss(a, b []complex64) (power float64) {
	const margin = 2048
	for i := margin; i < len(a)-margin; i++ {
		power += float64(dsp.Power(a[i]-b[i])) / float64(len(a)-2*margin)
	}
	return power
}

func TestAGaussianSignalPassesUnchanged(t *testing.T) {
	x := noise(100_001)
	if !slices.Equal(pass(NewBlanker(16), x, 999), x) || miss(pass(newNotcher(), x, 999), x) != 0 {
		t.Error("it has changed")
	}
}

func TestClicksAreZeroedAndCounted(t *testing.T) {
	clean := noise(50_000)
	x := slices.Clone(clean)
	for at := 3000; at < 47_000; at += 1000 {
		x[at], x[at+1], x[at+2] = 100, -80i, 50
	}
	b := NewBlanker(16)
	y, blanked := pass(b, x, 777), 0
	for _, note := range b.Blanked {
		blanked += note.Samples
	}
	testenv.Near(t, "the samples blanked", float64(blanked), 3*44, 6)
	if miss(y, clean) > 0.005 || !slices.Equal(y, pass(NewBlanker(16), x, len(x))) {
		t.Errorf("an error of %g is left, or it depends on the cuts", miss(y, clean))
	}
}

func TestAToneIsCancelledAndPlaced(t *testing.T) {
	const frequency = 0.1234
	clean := noise(50_000)
	x := slices.Clone(clean)
	for i := range x {
		x[i] += dsp.Scale(dsp.Turn(frequency*float64(i)), 10)
	}
	n := newNotcher()
	y := pass(n, x, 777)
	band := n.Notched[10].Bands[0]
	testenv.Near(t, "its bin", float64(band.Centre), 2048*(0.5+frequency), 0.1)
	if miss(y, clean) > 0.002 || !slices.Equal(y, pass(newNotcher(), x, len(x))) {
		t.Errorf("an error of %g is left, or it depends on the cuts", miss(y, clean))
	}
}
