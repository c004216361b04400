package spectrum

import (
	"math/rand/v2"
	"testing"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

func TestOccupancyFindsOthersAndNotNoise(t *testing.T) {
	for name, c := range map[string]struct {
		noise, tone float32 // in the second half; the noise was 1
		busy        bool
	}{"noise": {1, 0, false}, "a weak tone": {1, 0.25, true}, "a wide signal": {2, 0, true}, "quieter noise": {0.3, 0, false}} {
		draw, meter := rand.New(rand.NewPCG(1, 2)), NewSoundMeter(SoundRate)
		o, sound, seen, busy := Occupancy{Band: Band{Centre: 0.19, Width: 0.25}}, make([]complex64, Bins), 0, [2]int{}
		const half = 300
		for i := range 2 * half {
			for n := range sound {
				if sound[n] = complex(float32(draw.NormFloat64())/20, 0); i >= half {
					sound[n] = dsp.Scale(sound[n], c.noise) + complex(real(dsp.Turn(0.125*float64(n)))*c.tone/10, 0)
				}
			}
			if i >= 100 && i < 140 { // an overrun
				clear(sound)
			}
			meter.Add(sound)
			var readings []Reading
			for readings, seen = meter.Since(seen); len(readings) > 0; readings = readings[1:] {
				if o.Add(&readings[0]) {
					busy[i/half]++
				}
			}
		}
		if busy[0] > 0 || c.busy && busy[1] < half-20 || !c.busy && busy[1] > 0 {
			t.Errorf("%s: busy in %v of %d readings", name, busy, half)
		}
	}
}
