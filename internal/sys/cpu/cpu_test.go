package cpu

import (
	"strings"
	"testing"
)

func TestTheCapNeverPicksAnotherProcessorsTier(t *testing.T) {
	arm, x86 := []Tier{Portable, NEON}, []Tier{Portable, AVX2, AVX512}
	for _, c := range []struct {
		supported []Tier
		name      string
		want      Tier
	}{
		{arm, "", NEON}, {arm, "NEON", NEON}, {arm, "avx512", NEON}, {arm, "portable", Portable},
		{x86, "", AVX512}, {x86, "avx2", AVX2}, {x86, "neon", Portable}, {x86[:2], "avx512", AVX2},
	} {
		if got, err := capped(c.supported, c.name); got != c.want || err != nil {
			t.Errorf("%q of %v gave %v and %v, want %v", c.name, c.supported, got, err, c.want)
		}
	}
	if got, err := capped(arm, "sve"); got != NEON || err == nil || !strings.Contains(err.Error(), "portable, neon") {
		t.Errorf("an unknown name gave %v and %v", got, err)
	}
}
