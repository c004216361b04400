package station

import (
	"fmt"
	"image"
	"math"
	"strings"

	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// The JSON names of the results are a contract with scripts.

// sent describes one picture's transmission, or one frame's share of its group's.
type sent struct {
	Scheme string `json:"scheme"`
	cost
	Frame *uint32 `json:"frame,omitempty"`
}

type cost struct {
	Symbols  int     `json:"symbols"`
	Overhead int     `json:"overhead_symbols"`
	Airtime  float64 `json:"airtime_s"`

	text string
}

func newSent(name string, t *link.Transmission, bandwidth radio.Hz) sent {
	m := t.Message
	c := cost{Symbols: m.Symbols(), Overhead: m.Overhead(), Airtime: m.Airtime(bandwidth).Seconds()}
	c.text = fmt.Sprintf("%s: %s %d×%d, %d symbols + %d overhead, %.3f s on the air",
		name, t.Scheme, t.Size.X, t.Size.Y, c.Symbols, c.Overhead, c.Airtime)
	if t.Summary != "" {
		c.text += " (" + t.Summary + ")"
	}
	return sent{Scheme: t.Scheme, cost: c}
}

// frame returns the share of the i-th of a group's frames. The shares add up.
func (s sent) frame(t *link.Transmission, i int) sent {
	share := func(total int) int { return total*(i+1)/t.Frames - total*i/t.Frames }
	s.Symbols, s.Overhead, s.Airtime = share(s.Symbols), share(s.Overhead), s.Airtime/float64(t.Frames)
	s.Frame = new(t.Clip.First + uint32(i))
	return s
}

func (s sent) String() string { return s.text }

// received describes one picture, or one frame of a video.
type received struct {
	File     string  `json:"file"`
	Scheme   string  `json:"scheme"`
	Width    int     `json:"width"`
	Height   int     `json:"height"`
	SNR      float64 `json:"snr_db"`
	Offset   float64 `json:"cfo_hz"`
	Complete bool    `json:"complete"`
	Callsign string  `json:"callsign"`
	Repeats  int     `json:"repeats"`
	Heard    float64 `json:"heard"`
	Frame    *uint32 `json:"frame,omitempty"`
	removed

	*recognise.Findings // nil without --recogniser
}

func newReceived(file string, r *link.Reception) received {
	b := r.Burst
	return received{
		file, r.Scheme, r.Size.X, r.Size.Y, units.Round(b.SNR, 2), units.Round(float64(b.Offset), 1),
		r.Complete, b.Callsign, b.Repeats, units.Round(b.Heard, 4), nil, newRemoved(b.Removed), nil,
	}
}

func (r received) String() string {
	text := fmt.Sprintf("%s %d×%d, SNR %.1f dB, offset %.0f Hz", r.Scheme, r.Width, r.Height, r.SNR, units.Round(r.Offset, 0))
	if r.File != "" {
		text = r.File + ": " + text
	}
	if r.Callsign != "" {
		text += ", from " + r.Callsign
	}
	if r.Repeats > 1 {
		text += fmt.Sprintf(", %d repeats combined", r.Repeats)
	}
	if r.Heard < 0.995 {
		text += fmt.Sprintf(", %.0f%% heard", 100*r.Heard)
	}
	if !r.Complete {
		text += ", incomplete"
	}
	if removed := r.removed.String(); removed != "" {
		text += ", " + removed
	}
	if r.Findings != nil {
		text += ": " + r.Summary()
	}
	return text
}

// removed is the other signals that were taken out of the latest burst.
type removed struct {
	Signals []otherSignal `json:"removed,omitempty"`
	Blanked float64       `json:"blanked,omitempty"`
}

type otherSignal struct {
	Offset float64 `json:"offset_hz"`
	Width  float64 `json:"width_hz"`
	Level  float64 `json:"level_db"`
}

func newRemoved(from modem.Removed) removed {
	r := removed{Blanked: units.Round(from.Blanked, 4)}
	for _, s := range from.Signals {
		r.Signals = append(r.Signals, otherSignal{units.Round(float64(s.Centre), 0), units.Round(float64(s.Width), 0), units.Round(s.Level, 1)})
	}
	return r
}

func (r removed) String() string {
	const mostNamed = 3
	var parts []string
	for _, s := range r.Signals[:min(len(r.Signals), mostNamed)] {
		place := fmt.Sprintf("%+.0f kHz", units.Round(s.Offset/1e3, 0))
		if math.Abs(s.Offset) < 2e3 {
			place = fmt.Sprintf("%+.0f Hz", s.Offset)
		}
		parts = append(parts, fmt.Sprintf("a signal of %+.0f dB at %s", units.Round(s.Level, 0), place))
	}
	if more := len(r.Signals) - mostNamed; more > 0 {
		parts = append(parts, fmt.Sprintf("%d weaker", more))
	}
	if r.Blanked > 0 {
		parts = append(parts, fmt.Sprintf("clicks for %.2g%% of the time", 100*r.Blanked))
	}
	if len(parts) == 0 {
		return ""
	}
	return "removed " + strings.Join(parts, " and ")
}

// fidelity says how close a picture is to its original.
type fidelity struct {
	PSNR quality.Decibels `json:"psnr_db"`
	SSIM float64          `json:"ssim"`
}

func measure(original, copied *image.RGBA) fidelity {
	return fidelity{quality.Decibels(link.PSNR(original, copied)), link.SSIM(original, copied)}
}

func (f fidelity) String() string { return fmt.Sprintf("PSNR %.2f dB, SSIM %.4f", f.PSNR, f.SSIM) }
