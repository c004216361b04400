package channel

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
	"time"
)

// Echo is a path besides the direct one. Its phase is drawn from the seed.
type Echo struct {
	Delay time.Duration // after the direct path; rounded to whole samples
	Level float64       // dB against the direct path
}

// ParseEcho reads an echo in the form DELAY:DB, such as 2.5us:-6.
func ParseEcho(s string) (Echo, error) {
	delayText, levelText, _ := strings.Cut(strings.ToLower(strings.TrimSpace(s)), ":")
	delay, errDelay := time.ParseDuration(delayText)
	level, errLevel := strconv.ParseFloat(strings.TrimSuffix(levelText, "db"), 64)
	if errDelay != nil || errLevel != nil {
		return Echo{}, fmt.Errorf("%q is not an echo: write DELAY:DB, such as 2.5us:-6", s)
	}
	return Echo{Delay: delay, Level: level}, nil
}

// String returns the form that ParseEcho reads.
func (e Echo) String() string { return fmt.Sprintf("%v:%g", e.Delay, e.Level) }

func (c Config) validateEchoes() error {
	for _, e := range c.Echoes {
		if e.Delay < 0 || c.samples(e.Delay) > maxEchoSamples {
			return fmt.Errorf("the delay of echo %v is out of range: use 0 to %.3g s", e, maxEchoSamples/float64(c.Rate))
		}
		if !(e.Level >= -100 && e.Level <= 40) {
			return fmt.Errorf("the level of echo %v is out of range: use -100 to 40 dB", e)
		}
	}
	return nil
}

const (
	raysPerPath = 16 // enough for their sum to be close to Rayleigh
	// stepsPerCycle is how often the gains change in a cycle of the Doppler
	// shift; the error of holding them in between is 60 dB down.
	stepsPerCycle = 2000
)

// ray is a wave that arrives from one direction, as in Clarke's model.
type ray struct {
	gain complex128
	turn complex128 // a step
}

type path struct {
	delay int // samples
	rays  []ray
	gain  linear // the sum of the rays
}

// paths sums delayed copies of the signal. Its mean power gain is 1.
type paths struct {
	all        []path
	longest    int         // delay
	line       []complex64 // the last `longest` samples
	step, left int         // samples between changes of gain, and until the next
}

// newPaths returns nil when there is only a steady direct path.
func newPaths(c Config) *paths {
	if len(c.Echoes) == 0 && !c.fades() {
		return nil
	}
	p := &paths{step: math.MaxInt32}
	rays := 1
	shift := c.Doppler + c.Spread
	if c.fades() {
		rays = raysPerPath
		p.step = int(min(max(float64(c.Rate/shift)/stepsPerCycle, 1), piece))
	}
	if c.Spread > 0 {
		rays *= 4 // for the tails
	}
	draw := c.random(forPaths)
	greatestTurn := 2 * math.Pi * float64(shift/c.Rate) * float64(p.step)
	for _, echo := range append([]Echo{{}}, c.Echoes...) {
		one := path{delay: int(c.samples(echo.Delay))}
		for i := range rays {
			direction := math.Pi * (float64(i) + draw.Float64()) / float64(rays)
			share := math.Cos(direction)
			if c.Spread > 0 {
				share = math.Erfinv(1-2*max(direction/math.Pi, 1e-9)) / math.Sqrt2
			}
			one.rays = append(one.rays, ray{
				gain: cmplx.Rect(amplitude(echo.Level), 2*math.Pi*draw.Float64()),
				turn: cmplx.Rect(1, greatestTurn*share),
			})
		}
		p.all, p.longest = append(p.all, one), max(p.longest, one.delay)
	}
	scale := complex(1/math.Sqrt(p.meanGain(c)), 0)
	for _, one := range p.all {
		for i := range one.rays {
			one.rays[i].gain *= scale
		}
	}
	p.line = make([]complex64, p.longest)
	return p
}

// meanGain returns |H(f)|² averaged over the signal's band and over time.
func (p *paths) meanGain(c Config) float64 {
	var sum float64
	for i, a := range p.all {
		for _, r := range a.rays {
			sum += real(r.gain * cmplx.Conj(r.gain))
		}
		if c.fades() {
			continue // the cross terms average out
		}
		for _, b := range p.all[:i] {
			correlation := 1.0
			if x := math.Pi * float64(a.delay-b.delay) * float64(c.Bandwidth/c.Rate); x != 0 {
				correlation = math.Sin(x) / x
			}
			sum += 2 * correlation * real(a.rays[0].gain*cmplx.Conj(b.rays[0].gain))
		}
	}
	return sum
}

func (p *paths) apply(x []complex64) {
	p.line = append(p.line, x...)
	clear(x)
	for at := 0; at < len(x); {
		if p.left == 0 {
			p.advance()
		}
		n := min(len(x)-at, p.left)
		for i := range p.all {
			one := &p.all[i]
			accumulate(x[at:], p.line[p.longest+at-one.delay:][:n], &one.gain)
		}
		at, p.left = at+n, p.left-n
	}
	p.line = p.line[:copy(p.line, p.line[len(x):])]
}

func (p *paths) advance() {
	for i, one := range p.all {
		var sum complex128
		for j, r := range one.rays {
			sum += r.gain
			one.rays[j].gain = r.gain * r.turn
		}
		p.all[i].gain = times(complex64(sum))
	}
	p.left = p.step
}
