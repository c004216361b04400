package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/radio/iqfile"
)

func TestAFileIsTriedUnderTheSettingsThatItsSignalCallsFor(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, c := range []struct{ sent, file, given, works string }{
		{"--rate 2.048M", "a.cs8", "", "--rate 2.048M"},
		{"--rate 20M --offset 6.13M", "b.cs8", "--rate 20M", "--offset 6.13M"},
		{"--rate 2.56M --bandwidth 500k --offset -400k", "c.sigmf", "", "--bandwidth 500k --offset -400k"},
		{"--rate 250k --bandwidth 200k", "d.wav", "", "--bandwidth 200k"},
	} {
		s.run("tx small.png --scheme softcast --symbols 30k -o " + c.file + " " + c.sent)
		s.run("rx -o out.png "+c.file+" "+c.given).want(exitDone, "it works with "+c.works+"\n")
		s.atLeast(c.sent, s.psnr("small.png", "out.png"), 40)
	}
	s.feed(s.read("a.cs8"), "rx - -o out.png").want(exitNotFound, "try --rate 2.048M\n")
}

func TestRxSaysWhatItRemoved(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png --symbols 30k --rate 2M -o air.cf32")
	s.run("channel air.cf32 --rate 2M --snr 14 --other tone:-123k:20 --clicks 0.005 --click-level 50 -o heard.cf32")
	if said := s.run("rx heard.cf32 --rate 2M -o out.png").stdout; !strings.Contains(said, " dB at -123 kHz and clicks for ") {
		t.Errorf("rx said %q", said)
	}
	var got struct {
		Removed []struct {
			Offset float64 `json:"offset_hz"`
		}
		Blanked float64
	}
	s.check(json.Unmarshal([]byte(s.run("rx heard.cf32 --rate 2M --json").stdout), &got))
	if len(got.Removed) != 1 || math.Abs(got.Removed[0].Offset+123e3) > 500 || got.Blanked < 0.004 || got.Blanked > 0.015 {
		t.Errorf("got %+v", got)
	}
	if said := s.run("rx air.cf32 --rate 2M --json").stdout; strings.Contains(said, "removed") || strings.Contains(said, "blanked") {
		t.Errorf("of a clean signal rx said %q", said)
	}
}

func TestAnnotationsFollowTheirBurstsThroughTheChannel(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png --repeat 2 --offset 2M -o air.sigmf" + quick)
	s.run("channel air.sigmf --lead 10ms --gap cut:5ms:1ms --cfo 5k -o heard.sigmf")
	annotations := func(name string) []iqfile.Annotation {
		r, err := iqfile.Open(s.path(name), "")
		s.check(err)
		defer r.Close()
		return r.Annotations()
	}
	sent, heard := annotations("air.sigmf"), annotations("heard.sigmf")
	if len(heard) != 2 || heard[0].Start != 80_000 || heard[0].Count != sent[0].Count-8000 || heard[1].Start != sent[1].Start+72_000 || heard[1].Offset != 2.005e6 {
		t.Errorf("%+v became %+v", sent, heard)
	}
	s.run("tx small.png -o air.s16"+quick).want(exitDone, "name it .cs16")
}
