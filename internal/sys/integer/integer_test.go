package integer

import "testing"

func TestRounding(t *testing.T) {
	for n, want := range map[int]int{0: 0, 1: 16, 16: 16, 17: 32} {
		if got := RoundUp(n, 16); got != want {
			t.Errorf("%d rounds up to %d, want %d", n, got, want)
		}
	}
}

func TestCoprime(t *testing.T) {
	for pair, want := range map[[2]int]bool{{67, 176}: true, {33, 176}: false, {1, 0}: true, {0, 2}: false} {
		if got := Coprime(pair[0], pair[1]); got != want {
			t.Errorf("%v: got %v", pair, got)
		}
	}
}

func TestSplitMixGivesTheKnownSequence(t *testing.T) {
	for n, want := range []uint64{0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F} {
		if got := SplitMix(0, n); got != want {
			t.Errorf("word %d is %#x, want %#x", n, got, want)
		}
	}
}
