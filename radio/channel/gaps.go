package channel

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sirencast/sirencast/radio"
)

// GapKind is what happens to the samples of a Gap.
type GapKind string

// The kinds of gap.
const (
	Zero   GapKind = "zero"   // they become zeros
	Cut    GapKind = "cut"    // they are left out, so that later ones come early
	Repeat GapKind = "repeat" // they come twice, so that later ones come late
)

var gapKinds = []GapKind{Zero, Cut, Repeat}

// Gap is a stretch of samples that the receiver mishandles.
type Gap struct {
	Kind   GapKind
	At     time.Duration // from the start of the input, whatever the lead-in and other gaps
	Length time.Duration
}

// ParseGap reads a gap in the form KIND:AT:LENGTH, such as cut:50ms:9ms.
func ParseGap(s string) (Gap, error) {
	if parts := strings.Split(strings.ToLower(strings.TrimSpace(s)), ":"); len(parts) == 3 {
		at, errAt := time.ParseDuration(parts[1])
		length, errLength := time.ParseDuration(parts[2])
		if kind := GapKind(parts[0]); errAt == nil && errLength == nil && slices.Contains(gapKinds, kind) {
			return Gap{Kind: kind, At: at, Length: length}, nil
		}
	}
	return Gap{}, fmt.Errorf("%q is not a gap: write KIND:AT:LENGTH, such as cut:50ms:9ms, where KIND is zero, cut or repeat", s)
}

// String returns the form that ParseGap reads.
func (g Gap) String() string { return fmt.Sprintf("%s:%v:%v", g.Kind, g.At, g.Length) }

func (c Config) sortedGaps() []Gap {
	return slices.SortedFunc(slices.Values(c.Gaps), func(a, b Gap) int { return cmp.Compare(a.At, b.At) })
}

func (c Config) validateGaps() error {
	var before Gap
	for _, g := range c.sortedGaps() {
		switch {
		case !slices.Contains(gapKinds, g.Kind):
			return fmt.Errorf("gap %v is of no known kind: use zero, cut or repeat", g)
		case g.At < 0 || g.At > maxDuration || g.Length <= 0 || g.Length > maxDuration:
			return fmt.Errorf("gap %v is out of range: it needs a start and a length between 0 and %v", g, maxDuration)
		case g.Kind == Repeat && c.samples(g.Length) > maxRepeatSamples:
			return fmt.Errorf("gap %v is too long: at most %.3g s can be repeated", g, maxRepeatSamples/float64(c.Rate))
		case g.At < before.At+before.Length:
			return fmt.Errorf("gaps %v and %v overlap: move or shorten one", before, g)
		}
		before = g
	}
	return nil
}

// span is a Gap in samples.
type span struct {
	kind       GapKind
	start, end int64
}

// gapper is the last stage, which writes the channel's output.
type gapper struct {
	dst   radio.Writer
	spans []span // still to come, in order
	at    int64
	again []complex64 // what a Repeat has passed on once
}

func newGapper(dst radio.Writer, c Config) gapper {
	g := gapper{dst: dst, at: -c.samples(c.Lead)}
	for _, gap := range c.sortedGaps() {
		g.spans = append(g.spans, span{gap.Kind, c.samples(gap.At), c.samples(gap.At + gap.Length)})
	}
	return g
}

// write may change x.
func (g *gapper) write(x []complex64) error {
	for len(x) > 0 {
		n := int64(len(x))
		var kind GapKind
		if len(g.spans) > 0 {
			if s := g.spans[0]; g.at < s.start {
				n = min(n, s.start-g.at)
			} else {
				n, kind = min(n, s.end-g.at), s.kind
			}
		}
		if err := g.emit(x[:n], kind); err != nil {
			return err
		}
		x, g.at = x[n:], g.at+n
		if kind != "" && g.at == g.spans[0].end {
			g.spans = g.spans[1:]
			if err := g.finish(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *gapper) emit(x []complex64, kind GapKind) error {
	switch kind {
	case Zero:
		clear(x)
	case Repeat:
		g.again = append(g.again, x...)
	}
	if kind == Cut || len(x) == 0 {
		return nil
	}
	return g.dst.Write(x)
}

// finish writes the second copy of a repeated stretch.
func (g *gapper) finish() error {
	again := g.again
	g.again = nil
	return g.emit(again, "")
}
