package ldpc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
	"github.com/sirencast/sirencast/internal/sys/cpu"
)

func randomWord(c *Code, rng *rand.Rand) []byte {
	word := make([]byte, c.Len())
	for i := range word {
		word[i] = byte(rng.IntN(2))
	}
	c.Encode(word)
	return word
}

func TestWordsSatisfyEveryCheck(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	// Circulants of 7 and 105 bits need the second and third choice of last shift.
	for i, lift := range []int{4, 5, 7, 15, 95, 96, 315, 381} {
		c := Lifted(mcs.At(i*21).Graph, lift)
		word := randomWord(c, rng)
		for r, row := range c.rows {
			for check := range c.size {
				var sum byte
				if r >= c.core {
					sum = word[(c.systematic+r)*c.size+check]
				}
				for _, e := range row {
					sum ^= word[e.column*c.size+(check+e.shift)%c.size]
				}
				if sum != 0 {
					t.Fatalf("lift %d: check %d of row %d fails", lift, check, r)
				}
			}
		}
	}
}

func TestLongCodesHaveNoFourCyclesInTheCore(t *testing.T) {
	for index := 0; index < mcs.Count; index += 19 {
		c := Lifted(mcs.At(index).Graph, 600)
		seen := map[[3]int]bool{}
		for _, row := range c.rows[:c.core] {
			for _, a := range row {
				for _, b := range row {
					pair := [3]int{a.column, b.column, (a.shift - b.shift + c.size) % c.size}
					if a != b && seen[pair] {
						t.Fatalf("MCS %d: columns %d and %d share two checks", index, a.column, b.column)
					}
					seen[pair] = true
				}
			}
		}
	}
}

func TestUpdateIsTheTanhRule(t *testing.T) {
	llrs, own := []float64{0.3, -2, 5, 9}, 0.8
	cputest.EachTier(t, func(t *testing.T) {
		filled := func(n int, v float64) []float32 { return slices.Repeat([]float32{float32(v)}, n*lanes) }
		var beliefs [][]float32
		product := own
		for _, llr := range llrs {
			beliefs, product = append(beliefs, filled(1, math.Exp(llr))), product*math.Tanh(llr/2)
		}
		messages := filled(len(llrs), 1)
		// The second pass must take back what the first sent.
		for range 2 {
			sum, least := update(beliefs, filled(1, own), messages, filled(len(llrs), 0))
			if math.Abs(float64(least)-product) > 1e-5 || math.Abs(float64(sum)/lanes/agreementScale-product) > 1e-4 {
				t.Errorf("sum %d and least %g for an agreement of %g", sum, least, product)
			}
			for j, llr := range llrs {
				want := llr + 2*math.Atanh(product/math.Tanh(llr/2))
				if got := math.Log(float64(beliefs[j][lanes-1])); math.Abs(got-want) > 1e-4 {
					t.Errorf("bit %d has LLR %g, want %g", j, got, want)
				}
			}
		}
	})
}

func TestTiersAgreeExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	g := mcs.At(45).Graph
	c := Lifted(g, 111)
	var ratios []float32
	for _, bit := range randomWord(c, rng) {
		ratios = append(ratios, float32(math.Exp(1.5*(1-2*float64(bit))+math.Sqrt(3)*rng.NormFloat64())))
	}
	run := func() (beliefs []float32, agreements []int64) {
		d := c.NewDecoder(len(g.Rows))
		d.load(ratios)
		for range 30 {
			agreement, _ := d.iterate()
			beliefs, agreements = append(beliefs, slices.Concat(d.beliefs...)...), append(agreements, agreement)
		}
		return beliefs, agreements
	}
	var wantBeliefs []float32
	var wantAgreements []int64
	cputest.With(cpu.Portable, func() { wantBeliefs, wantAgreements = run() })
	cputest.EachTier(t, func(t *testing.T) {
		if beliefs, agreements := run(); !slices.Equal(beliefs, wantBeliefs) || !slices.Equal(agreements, wantAgreements) {
			t.Error("differs from the portable kernel")
		}
	})
}

func BenchmarkLift(b *testing.B) {
	for b.Loop() {
		newCode(mcs.At(130).Graph, 2400)
	}
}
