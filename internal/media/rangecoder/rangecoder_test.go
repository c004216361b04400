package rangecoder

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

var skewed = []uint32{0, 1, 1, 40000, 65535, Total} // symbol 1 never occurs

func TestEveryKindRoundTrips(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		type step struct {
			bit    bool
			p, v   uint32
			symbol int
			n      int
		}
		steps := rapid.SliceOf(rapid.Custom(func(t *rapid.T) step {
			return step{
				rapid.Bool().Draw(t, "bit"), rapid.Uint32Range(0, Total).Draw(t, "p"), rapid.Uint32().Draw(t, "v"),
				rapid.SampledFrom([]int{0, 2, 3, 4}).Draw(t, "symbol"), rapid.IntRange(0, 32).Draw(t, "n"),
			}
		})).Draw(t, "steps")

		e, bit, number := NewEncoder(), BitModel{}, NumberModel{}
		for _, s := range steps {
			e.Bit(s.bit, s.p)
			e.Adaptive(s.bit, &bit)
			e.Symbol(s.symbol, skewed)
			e.Raw(s.v, s.n)
			e.Uint(s.v, &number)
			e.Int(int32(s.v), &number)
		}
		bound, stream := e.Len(), e.Finish()
		if len(stream) > bound {
			t.Fatalf("%d bytes, over the bound of %d", len(stream), bound)
		}
		d, bit, number := NewDecoder(stream), BitModel{}, NumberModel{}
		for i, s := range steps {
			if d.Bit(s.p) != s.bit || d.Adaptive(&bit) != s.bit || d.Symbol(skewed) != s.symbol ||
				d.Raw(s.n) != uint32(uint64(s.v)&(1<<s.n-1)) || d.Uint(&number) != s.v || d.Int(&number) != int32(s.v) {
				t.Fatalf("step %d differs", i)
			}
		}
	})
}

func TestLengthIsNearEntropy(t *testing.T) {
	const n, p = 100_000, 0.1
	random := rand.New(rand.NewPCG(1, 2))
	given, learnt, model := NewEncoder(), NewEncoder(), BitModel{}
	var entropy float64 // bytes
	for range n {
		bit := random.Float64() < p
		given.Bit(bit, uint32(math.Round(p*Total)))
		learnt.Adaptive(bit, &model)
		if bit {
			entropy -= math.Log2(p) / 8
		} else {
			entropy -= math.Log2(1-p) / 8
		}
	}
	if got := float64(len(given.Finish())); math.Abs(got-entropy) > 2 {
		t.Errorf("given probabilities: %.0f bytes for an entropy of %.1f", got, entropy)
	}
	if got := float64(len(learnt.Finish())); got > 1.01*entropy {
		t.Errorf("learnt probabilities: %.0f bytes for an entropy of %.1f", got, entropy)
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add([]byte{})
	f.Add([]byte{255, 255, 255, 255, 255, 255})
	f.Fuzz(func(t *testing.T, stream []byte) {
		d, number := NewDecoder(stream), NumberModel{}
		for range len(stream) + 8 {
			if s := d.Symbol(skewed); s == 1 || s > 4 {
				t.Fatalf("decoded the impossible symbol %d", s)
			}
			d.Int(&number)
			if v := d.Raw(11); v >= 1<<11 {
				t.Fatalf("11 bits gave %d", v)
			}
		}
	})
}
