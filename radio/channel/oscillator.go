package channel

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/radio"
)

// Retune is a sudden step of the carrier offset, as a station makes that follows a
// satellite's Doppler shift.
type Retune struct {
	At   time.Duration // from the start of the input
	Step radio.Hz
}

// ParseRetune reads a retune in the form AT:STEP, such as 80ms:5k.
func ParseRetune(s string) (Retune, error) {
	atText, stepText, _ := strings.Cut(units.Tidy(s), ":")
	at, errAt := time.ParseDuration(atText)
	step, errStep := units.Hertz.Parse(stepText)
	if errAt != nil || errStep != nil {
		return Retune{}, fmt.Errorf("%q is not a retune: write AT:STEP, such as 80ms:5k", s)
	}
	return Retune{at, radio.Hz(step)}, nil
}

// String returns the form that ParseRetune reads.
func (r Retune) String() string {
	return fmt.Sprintf("%v:%s", r.At, units.Hertz.Format(float64(r.Step)))
}

func (c Config) validateRetunes() error {
	for _, r := range c.Retunes {
		if r.At < 0 || r.At > maxDuration || !(math.Abs(float64(r.Step)) <= float64(c.Rate)/2) {
			return fmt.Errorf("retune %v is out of range: it needs a time between 0 and %v, and a step within half the sample rate", r, maxDuration)
		}
	}
	return nil
}

// step is a Retune in sweeps, and cycles a sample.
type step struct {
	at int64
	by float64
}

const (
	warmUp        = 60    // s, the time constant of the drift
	loopBandwidth = 100e3 // Hz; phase noise is flat below it and falls 20 dB a decade above
	// sweep is how many samples the frequency is held for. Their phases stay
	// small enough for float32 to keep them to 10⁻⁵ of a cycle.
	sweep = 256
)

// oscillator turns the signal by the phase between the sender's carrier and the
// receiver's.
type oscillator struct {
	offset, drift float64 // cycles a sample, at the start and the change once warm
	cooling       float64 // what is left of the drift after a sweep
	phase         float64 // cycles, at the start of the next sweep

	// The phase noise is jitter[n] = memory·jitter[n−1] + kick·white[n], in cycles.
	white                *noise
	jitter, memory, kick float32

	steps  []step // still to come, in order
	sweeps int64

	phases [sweep]float32
	used   int
}

// newOscillator returns nil when the carriers agree.
func newOscillator(c Config) *oscillator {
	if c.CarrierOffset == 0 && c.Drift == 0 && c.PhaseNoise == 0 && len(c.Retunes) == 0 {
		return nil
	}
	rate := float64(c.Rate)
	memory := math.Exp(-2 * math.Pi * loopBandwidth / rate)
	drift := c.Drift * warmUp / rate
	cooling := math.Exp(-sweep / rate / warmUp)
	var steps []step
	for _, r := range c.Retunes {
		steps = append(steps, step{c.samples(c.Lead+r.At) / sweep, float64(r.Step) / rate})
	}
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.at, b.at) })
	return &oscillator{
		steps:   steps,
		offset:  float64(c.CarrierOffset)/rate + drift,
		drift:   drift * math.Sqrt(cooling), // taken at the middle of each sweep
		cooling: cooling,
		white:   newNoise(c.random(forPhaseNoise)),
		memory:  float32(memory),
		kick:    float32(c.PhaseNoise / 360 * math.Sqrt(2*(1-memory*memory))),
		used:    sweep,
	}
}

func (o *oscillator) apply(x []complex64) {
	for len(x) > 0 {
		if o.used == sweep {
			o.advance()
		}
		n := min(len(x), sweep-o.used)
		rotate(x[:n], o.phases[o.used:])
		x, o.used = x[n:], o.used+n
	}
}

// advance fills phases with those of the next sweep.
func (o *oscillator) advance() {
	for ; len(o.steps) > 0 && o.steps[0].at <= o.sweeps; o.steps = o.steps[1:] {
		o.offset += o.steps[0].by
	}
	o.sweeps++
	frequency := math.Remainder(o.offset-o.drift, 1)
	phase, jitter, memory, kick := o.phase, o.jitter, o.memory, o.kick
	for i, white := range o.white.next(sweep / 2) {
		first := memory*jitter + kick*real(white)
		// Two steps at once halve the chain of operations that wait on each other.
		jitter = memory*memory*jitter + kick*(memory*real(white)+imag(white))
		o.phases[2*i] = float32(phase) + first
		o.phases[2*i+1] = float32(phase+frequency) + jitter
		phase += 2 * frequency
	}
	o.phase, o.jitter, o.used = phase-math.Round(phase), jitter, 0
	o.drift *= o.cooling
}
