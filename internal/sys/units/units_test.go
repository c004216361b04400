package units

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		unit  Unit
		want  float64
		texts string
	}{
		{Count, 150_000, "150k|150K|150 k|0.15M|1.5e5|1.5E+05|150000|150,000|150_000|150 000|150\u202f000|150'000|150000.0|１５０ｋ"},
		{Hertz, 433_920_000, "433.92M|433.92MHz|433.92 mhz|433920kHz|0.43392G|433,920,000 Hz|433.920M| +433.92e6 "},
		{SampleRate, 8e6, "8M|8Msps|8 MS/s|8MHz|8e6"},
		{Decibels, -2.5, "-2.5|-2.5dB|−2.5 dB"},
		{Frames, 30000.0 / 1001, "30000/1001"},
	} {
		for text := range strings.SplitSeq(c.texts, "|") {
			if got, err := c.unit.Parse(text); got != c.want || err != nil {
				t.Errorf("%q: got %v (%v), want %v", text, got, err, c.want)
			}
		}
	}
	for text := range strings.SplitSeq("|k|nan|inf|1e999|0x10|10dB|1kk|1 2|433,92M|433,920M|433,920 MHz|150.000|1.2.3|1/2", "|") {
		if got, err := Hertz.Parse(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestWithinAdvises(t *testing.T) {
	for text, want := range map[string]string{"915": "did you mean 915M?", "7G": "the nearest is 6G", "500k": "the nearest is 1M"} {
		if _, err := Hertz.Within(text, 1e6, 6e9); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestList(t *testing.T) {
	for text, want := range map[string][]float64{
		"10, 5dB,10": {5, 10}, "-2:1": {-2, -1, 0, 1}, "1-3,-1": {-1, 1, 2, 3}, "-3..-2": {-3, -2}, "0:0.3:0.1": {0, 0.1, 0.2, 0.3},
		"": nil, "3:1": nil, "0:5:0": nil, "0:5:25": nil, "0:25:1e-9": nil, "1,99": nil, "1:2:1:1": nil,
	} {
		if got, err := Decibels.List(text, -10, 40); !slices.Equal(got, want) || (err == nil) != (want != nil) {
			t.Errorf("%q: got %v (%v), want %v", text, got, err, want)
		}
	}
}

func TestDuration(t *testing.T) {
	for text := range strings.SplitSeq("90|90s|90 secs|1.5m|1.5 Minutes|1m30s|1 min 30 s|90000ms|9e1", "|") {
		if got, err := Duration(text); got != 90*time.Second || err != nil {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "-1s", "soon", "1 2s", "1e30"} {
		if got, err := Duration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("433.92MHz")
	f.Add("1,000/3")
	f.Fuzz(func(t *testing.T, text string) {
		for _, unit := range []Unit{Hertz, Frames} {
			if value, err := unit.Parse(text); err == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
				t.Errorf("%q is %v", text, value)
			}
		}
		if values, _ := Count.List(text, 0, 1e6); len(values) > 1000 || !slices.IsSorted(values) {
			t.Errorf("%q is %v", text, values)
		}
		if d, _ := Duration(text); d < 0 {
			t.Errorf("%q is %v", text, d)
		}
	})
}
