package eval

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
)

// Mean is one point of a curve, averaged over the pictures that could be encoded
// for it.
type Mean struct {
	Sweep    string  `json:"sweep"`
	Curve    string  `json:"curve"`
	Scheme   string  `json:"scheme"`
	Budget   int     `json:"budget"`
	SNR      float64 `json:"snr_db"`
	Pictures int     `json:"pictures"`
	PSNR     float64 `json:"psnr_db"`
	SSIM     float64 `json:"ssim"`
	Complete float64 `json:"complete"` // the share of the pictures
}

func (m Mean) String() string {
	return fmt.Sprintf("%s at %d symbols and %g dB: PSNR %.2f dB, SSIM %.4f", m.Curve, m.Budget, m.SNR, m.PSNR, m.SSIM)
}

// Summary returns every point of every curve.
func (r *Results) Summary() (means []Mean) {
	for _, c := range r.curves {
		means = append(means, r.means(c)...)
	}
	return means
}

func (r *Results) means(c curve) (means []Mean) {
	for _, t := range c.trials {
		m := Mean{Sweep: c.sweep, Curve: c.label, Scheme: t.Scheme, Budget: t.Symbols, SNR: t.SNR}
		for _, p := range r.pictures {
			o := p.outcomes[t]
			if o.Status == notEncoded {
				continue
			}
			m.Pictures, m.PSNR, m.SSIM = m.Pictures+1, m.PSNR+o.PSNR, m.SSIM+o.SSIM
			if o.Status == complete {
				m.Complete++
			}
		}
		if n := float64(m.Pictures); n > 0 {
			m.PSNR, m.SSIM, m.Complete = m.PSNR/n, m.SSIM/n, m.Complete/n
			means = append(means, m)
		}
	}
	return means
}

// drawn returns the points of c that may be joined by a line, and its label.
// A mean over fewer pictures than its neighbours' is not comparable with them.
func (r *Results) drawn(c curve) (label string, means []Mean) {
	means, most := r.means(c), 0
	for _, m := range means {
		most = max(most, m.Pictures)
	}
	label = c.label
	if most < len(r.pictures) {
		label += fmt.Sprintf(" (%d of %d pictures)", most, len(r.pictures))
	}
	return label, slices.DeleteFunc(means, func(m Mean) bool { return m.Pictures < most })
}

// Problems lists the pictures that could not be read, and then each variant that
// could not be encoded or decoded, with the first reason.
func (r *Results) Problems() []string {
	problems := slices.Clone(r.skipped)
	for _, trials := range byVariant(r.curves) {
		count, first := 0, ""
		for _, p := range slices.Backward(r.pictures) {
			i := slices.IndexFunc(trials, func(t trial) bool { return p.outcomes[t].Status == notEncoded || p.outcomes[t].Status == undecodable })
			if i >= 0 {
				count, first = count+1, filepath.Base(p.path)+": "+p.outcomes[trials[i]].Note
			}
		}
		if count > 0 {
			problems = append(problems, fmt.Sprintf("%s, on %d of %s; %s", r.describe(trials[0].variant), count, plural(len(r.pictures), "picture"), textenc.Terminal(first)))
		}
	}
	return problems
}

func (r *Results) describe(v variant) string {
	text := fmt.Sprintf("%s at %s symbols", v.Scheme, units.Count.Format(float64(v.Symbols)))
	if v.Layers != r.plan.Options.Layers {
		text += fmt.Sprintf(" and depth %d", v.Layers)
	}
	if usual := r.plan.usual(v.Scheme); v.MinSNR != usual.MinSNR || v.TargetSNR != usual.TargetSNR {
		text += fmt.Sprintf(", built for %g dB", v.MinSNR)
	}
	return text
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
