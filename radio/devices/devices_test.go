package devices

import (
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/radio"
)

func TestSpecs(t *testing.T) {
	for spec, want := range map[string]string{"hackrf": "", "HackRF:7A1F": "", "hackrf:xyz": "serial number", "pluto": "write hackrf"} {
		if _, err := Open(spec); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", spec, err, want)
		}
	}
}

func TestADeviceTakesWhatItSaysItCan(t *testing.T) {
	for _, spec := range []string{"hackrf", "rtl_tcp"} {
		d, err := Open(spec)
		testenv.Check(t, err)
		can := d.Capabilities()
		if len(can.Gains) == 0 {
			t.Errorf("%s has no gains", spec)
		}
		tuning := radio.Tuning{Frequency: radio.Hz(can.Frequency.Max), Rate: 2e6, Bandwidth: 1e6}
		for _, g := range can.Gains {
			for dB, fits := range map[float64]bool{g.Min: true, g.Max: true, g.Max + 9: false} {
				if tuning.Gains = map[string]float64{g.Name: dB}; (d.Check(tuning) == nil) != fits {
					t.Errorf("%s with %s at %g dB: %v", spec, g.Name, dB, d.Check(tuning))
				}
			}
		}
	}
}
