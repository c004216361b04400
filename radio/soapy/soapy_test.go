package soapy

import (
	"maps"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/radio"
)

func TestAnOverflowKeepsTime(t *testing.T) {
	for _, stamped := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			c, now := sampleClock{rate: 1000}, time.Duration(0)
			read := func(missed, late time.Duration) float64 {
				at := now + missed
				if now = at + 100*time.Millisecond; !stamped {
					at = -1
				}
				time.Sleep(missed + 100*time.Millisecond + late)
				return c.advance(100, at, missed > 0)
			}
			read(0, 30*time.Millisecond)
			read(0, -30*time.Millisecond)
			read(0, 0)
			testenv.Near(t, "the first loss", read(700*time.Millisecond, 0), 0.7, 1e-3)
			read(0, 0)
			testenv.Near(t, "the second", read(50*time.Millisecond, 0), 0.05, 1e-3)
		})
	}
}

func TestGainsAreSharedWithoutTheAmplifier(t *testing.T) {
	stages := []stage{{"LNA", radio.Range{Max: 40}, true}, {amplifier, radio.Range{Max: 14}, true}, {"PGA", radio.Range{Min: -10, Max: 10}, true}}
	for _, c := range []struct {
		way         direction
		gains, want map[string]float64
	}{
		{sending, map[string]float64{"lna": 30, "rx": 60}, map[string]float64{"LNA": 0, "AMP": 0, "PGA": -10}},
		{sending, map[string]float64{"tx": 60}, map[string]float64{"LNA": 40, "AMP": 0, "PGA": 10}},
		{receiving, map[string]float64{"rx": 30, "pga": 7, "tx:lna": 1}, map[string]float64{"LNA": 20, "AMP": 0, "PGA": 7}},
	} {
		if got, err := share(stages, c.way, radio.Tuning{Gains: c.gains}); err != nil || !maps.Equal(got, c.want) {
			t.Errorf("%v gave %v, %v", c.gains, got, err)
		}
	}
}

func TestARadioOfFixedRatesRunsAtTheNearest(t *testing.T) {
	airspy := []radio.Range{{Min: 10e6, Max: 10e6}, {Min: 2.5e6, Max: 2.5e6}}
	if above, below, none := nearestRate(airspy, 4e6, 1e6), nearestRate(airspy[1:], 4e6, 1e6), nearestRate(airspy[1:], 4e6, 3e6); above != 10e6 || below != 2.5e6 || none != 0 {
		t.Error(above, below, none)
	}
}

func TestAPlutoIsFoundWithoutItsModule(t *testing.T) {
	folder := t.TempDir()
	for i, product := range []string{"1d50/6089/104", "456/b673/515"} {
		testenv.Check(t, os.MkdirAll(filepath.Join(folder, "1-1"), 0o777))
		testenv.Check(t, os.WriteFile(filepath.Join(folder, "1-1", "uevent"), []byte("PRODUCT="+product+"\n"), 0o666))
		if found := plutosOnUSB(folder); len(found) != i {
			t.Errorf("%s: %v", product, found)
		}
	}
}
