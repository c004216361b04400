package analog

import (
	"math"
	"testing"

	"github.com/sirencast/sirencast/internal/scheme"
)

// A receiver takes Share for the noise that the code meets, so it must be what the residual has.
func TestASplitLeavesTheCodeItsSNR(t *testing.T) {
	for _, snr := range []float64{-8, -3, 1, 10, 20, 25} {
		b := NewBudget(224_000, snr)
		for percent := 1; percent < 90; percent += 4 {
			bytes := b.MostBytes() * percent / 100
			s := b.split(bytes)
			if s.residual <= 0 {
				continue
			}
			under, part := s.Boost.Power()*s.Share.Ratio(), float64(s.symbols)/float64(b.symbols)
			sinr := 10 * math.Log10((s.Boost.Power()-under)/(b.noise+under))
			if mean := part*s.Boost.Power() + (1-part)*s.residual; under != s.residual || mean > 1+1e-9 || mean < 0.95 || sinr < scheme.NeededSNR(s.Protection, bytes)-1e-9 {
				t.Errorf("%d bytes at %g dB: %+v gives %.2f dB and a power of %.3f", bytes, snr, s, sinr, mean)
			}
		}
	}
}
