package framing

import "github.com/sirencast/sirencast/internal/phy/dsp"

// Soft is received symbols with the trust that each deserves.
type Soft struct {
	Values    []complex64 // what was sent, plus noise
	Precision []float32   // 1 / the variance of that noise; 0 for a lost symbol
}

// NewSoft returns n lost symbols.
func NewSoft(n int) Soft { return Soft{make([]complex64, n), make([]float32, n)} }

// Slice views the symbols from start up to end.
func (s Soft) Slice(start, end int) Soft { return Soft{s.Values[start:end], s.Precision[start:end]} }

// Heard returns the share of the symbols that were not lost.
func (s Soft) Heard() float64 {
	lost := 0
	for _, p := range s.Precision {
		if p == 0 {
			lost++
		}
	}
	return 1 - float64(lost)/float64(max(1, len(s.Precision)))
}

// Combine adds a repeat by maximum-ratio combining.
func (s Soft) Combine(repeat Soft) {
	for i, added := range repeat.Precision {
		if added > 0 {
			s.Precision[i] += added
			s.Values[i] += dsp.Scale(repeat.Values[i]-s.Values[i], added/s.Precision[i])
		}
	}
}

// Copies reports whether other adds nothing, because it has the same noise.
// Counting that twice would make the decoder too sure of it.
func (s Soft) Copies(other Soft) bool {
	var shared, fresh int
	var distance float64 // in units of what independent noise would give
	for i, q := range other.Precision {
		if p := s.Precision[i]; p > 0 && q > 0 {
			shared++
			distance += float64(dsp.Power(s.Values[i]-other.Values[i]) * p * q / (p + q))
		} else if q > 0 {
			fresh++
		}
	}
	return fresh <= shared/100 && distance < 0.05*float64(shared)
}
