package ideal

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/payload"
)

func TestNoiseAndErasuresAreAsAsked(t *testing.T) {
	p := &payload.Payload{Analog: slices.Repeat([]float32{1}, 100_001)}
	channel := Channel{SNR: 10, Erased: 0.2, Seed: 1}
	got := channel.Pass(p)
	var kept, energy float64
	for i, v := range got.Analog {
		switch {
		case got.Noise[i] == 0.1:
			kept++
			energy += float64((v - 1) * (v - 1))
		case v != 0 || !math.IsInf(float64(got.Noise[i]), 1):
			t.Fatalf("value %d is %g with noise %g", i, v, got.Noise[i])
		}
	}
	if math.Abs(kept/100_001-0.8) > 0.01 || math.Abs(energy/kept-0.1) > 0.002 {
		t.Errorf("%.0f values kept, with noise %g", kept, energy/kept)
	}
	if !slices.Equal(got.Analog, channel.Pass(p).Analog) {
		t.Error("one seed gave two results")
	}
}

func TestBoostRaisesASectionsSNR(t *testing.T) {
	data := bytes.Repeat([]byte("siren"), 100)
	got := Channel{SNR: -4, Seed: 1}.Pass(&payload.Payload{Sections: []payload.Section{{Data: data}, {Data: data, Boost: 56}}})
	if got.Sections[0].Intact() {
		t.Error("a section passed at -4 dB")
	}
	if s := got.Sections[1]; !s.Intact() || !bytes.Equal(s.Data, data) {
		t.Error("a section failed at -4 dB with a boost of 7 dB")
	}
}
