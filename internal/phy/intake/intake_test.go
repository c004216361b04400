package intake

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

func TestOverrunsKeepTimeAndAFailureComesLast(t *testing.T) {
	q, _ := New(t.Context(), Config{Rate: 4, Seconds: 1})
	gone := errors.New("gone")
	q.Push([]complex64{1, 2, 3})
	q.Push([]complex64{4, 5})
	q.Push([]complex64{6, 7})
	q.Push([]complex64{8})
	q.Lose(2)
	q.Fail(gone)
	var got []complex64
	for buffer := make([]complex64, 2); ; {
		n, err := q.Read(buffer)
		if got = append(got, buffer[:n]...); err != nil {
			if !errors.Is(err, gone) {
				t.Error(err)
			}
			break
		}
	}
	if want := []complex64{1, 2, 3, 0, 0, 0, 0, 8, 0, 0}; !slices.Equal(got, want) || q.Counters() != (radio.Counters{Host: 1, Bus: 1}) {
		t.Errorf("read %v, with %+v", got, q.Counters())
	}
}

func TestTheLevelIsThatOfTheLastSecond(t *testing.T) {
	q, _ := New(t.Context(), Config{QuietDB: -40, Raise: "raise", Lower: "lower"})
	for _, c := range []struct {
		size, dBFS float32
		advice     string
	}{{1, 0, "lower"}, {0.1, -20, ""}, {0.001, -60, "raise"}} {
		tone := make([]complex64, 1000)
		for i := range tone {
			tone[i] = dsp.Scale(dsp.Turn(0.011*float64(i)), c.size)
		}
		for range 11 {
			q.Measure(tone, 10_000)
		}
		got := q.Level()
		if testenv.Near(t, "the level", got.DBFS, float64(c.dBFS), 0.1); !strings.HasSuffix(got.Advice, c.advice) || c.advice == "" && got.Advice != "" {
			t.Errorf("at %g dBFS the advice is %q", c.dBFS, got.Advice)
		}
	}
}
