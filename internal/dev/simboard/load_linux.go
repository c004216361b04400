package simboard

import (
	"sync"
	"testing"

	"github.com/ebitengine/purego"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

var loadStandIn sync.Once

// loadLibraries loads the stand-in, and then libhackrf, which takes the library
// of that name that is already loaded.
func loadLibraries(t testing.TB, standIn string) {
	t.Helper()
	loadStandIn.Do(func() {
		if _, err := purego.Dlopen(standIn, purego.RTLD_NOW); err != nil {
			t.Error(err)
		}
	})
	hackrf, err := purego.Dlopen("libhackrf.so.0", purego.RTLD_NOW)
	if err != nil {
		testenv.Missing(t, "libhackrf (Debian: libhackrf0)")
	}
	if _, err := purego.Dlsym(hackrf, "simboard_standin"); err != nil {
		t.Fatal("libhackrf is already loaded over the real libusb, and would reach real boards")
	}
}
