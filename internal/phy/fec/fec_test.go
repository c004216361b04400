package fec

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
	"github.com/sirencast/sirencast/internal/phy/fec/pas"
	"github.com/sirencast/sirencast/payload"
)

func randomBytes(rng *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	return data
}

// throughNoise returns symbols as equalised after a channel whose Es/N0 in dB
// snr gives for each, and their noise variances.
func throughNoise(rng *rand.Rand, sent []complex64, snr func() float64) (heard []complex64, noise []float32) {
	for _, x := range sent {
		variance := math.Pow(10, -snr()/10)
		heard = append(heard, x+complex64(complex(rng.NormFloat64(), rng.NormFloat64())*complex(math.Sqrt(variance/2), 0)))
		noise = append(noise, float32(variance))
	}
	return heard, noise
}

func steady(snr float64) func() float64 { return func() float64 { return snr } }

// survives reports whether random data comes through a channel intact, and
// fails the test if Decode is wrong about that.
func survives(t rapid.TB, rng *rand.Rand, code payload.Protection, n int, snr func() float64) bool {
	t.Helper()
	data := randomBytes(rng, n)
	symbols := Encode(code, data)
	if len(symbols) != code.Symbols(n) {
		t.Fatalf("%v, %d bytes: %d symbols, want %d", code, n, len(symbols), code.Symbols(n))
	}
	heard, noise := throughNoise(rng, symbols, snr)
	got, damaged := Decode(code, n, heard, noise)
	if len(damaged) == 0 && !bytes.Equal(got, data) {
		t.Fatalf("%v, %d bytes: wrong data passed as intact", code, n)
	}
	return len(damaged) == 0
}

// oneOfEachGraph returns the fastest MCS of each protograph.
func oneOfEachGraph() (codes []payload.Protection) {
	for i := range mcs.Count {
		if i == mcs.Count-1 || mcs.At(i).Graph != mcs.At(i+1).Graph {
			codes = append(codes, payload.Protection(i+1))
		}
	}
	return codes
}

func TestAnyLengthRoundTrips(t *testing.T) {
	testenv.SeedRapid(t)
	rng := rand.New(rand.NewPCG(1, 1))
	rapid.Check(t, func(t *rapid.T) {
		code := payload.Protection(rapid.IntRange(0, mcs.Count).Draw(t, "code"))
		if n := rapid.IntRange(0, 700).Draw(t, "bytes"); !survives(t, rng, code, n, steady(40)) {
			t.Fatal("damaged")
		}
	})
}

func TestEveryShapedBlockHoldsItsData(t *testing.T) {
	for i := range mcs.Count {
		code := mcs.At(i).Code
		for n := 1; n <= mcs.MaxBlockBytes && code.Graph.Bits > 1; n += 1 + n/100 {
			l := code.Layout(n)
			// Compose falls back on the uniform composition, which holds the most.
			uniform := make(pas.Composition, code.Graph.Amplitudes())
			for a := range uniform {
				uniform[a] = (2*l.Symbols + a) / len(uniform)
			}
			if room := code.Graph.Data()*l.Lift/8 + uniform.Bits()/8; room < n+crc32.Size {
				t.Fatalf("MCS %d has room for %d bytes in a block for %d", i, room, n)
			}
		}
	}
}

func TestDecodesAtThresholdAndNotBelowCapacity(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, code := range append(oneOfEachGraph(), payload.Convolutional) {
		for _, n := range []int{20, 3000} {
			if !survives(t, rng, code, n, steady(code.Threshold(n))) {
				t.Errorf("%v, %d bytes: damaged at its threshold", code, n)
			}
		}
		limit := 10 * math.Log10(math.Exp2(8*3000/float64(code.Symbols(3000)))-1)
		if survives(t, rng, code, 3000, steady(limit-0.3)) {
			t.Errorf("%v decodes below the Shannon limit", code)
		}
	}
}

func TestErasuresAndFadingCostLittleMoreThanTheirInformation(t *testing.T) {
	const n = 6000
	rng := rand.New(rand.NewPCG(3, 3))
	// What Gaussian signalling itself loses, in dB, to 5% erasures and to Rayleigh fading.
	for _, c := range []struct{ snr, erasures, fading float64 }{{1, 0.33, 1.2}, {10, 0.6, 2.1}, {20, 1.05, 2.45}} {
		code := payload.ProtectionFor(c.snr, n)
		if !survives(t, rng, code, n, func() float64 {
			if rng.IntN(20) == 0 {
				return math.Inf(-1)
			}
			return c.snr + c.erasures + 0.6
		}) {
			t.Errorf("%v: damaged by erasures", code)
		}
		if !survives(t, rng, code, n, func() float64 { return c.snr + c.fading + 1.5 + 10*math.Log10(rng.ExpFloat64()) }) {
			t.Errorf("%v: damaged by fading", code)
		}
	}
}

func TestZerosGiveWhiteSymbolsOfUnitPower(t *testing.T) {
	for _, code := range []payload.Protection{payload.Convolutional, 1, 45, 60, 100, mcs.Count} {
		symbols := Encode(code, make([]byte, code.Capacity(40_000)))
		correlation := func(symbols []complex64, lag int) float64 {
			var sum complex128
			for i, x := range symbols[lag:] {
				sum += complex128(x) * cmplx.Conj(complex128(symbols[i]))
			}
			return cmplx.Abs(sum) / float64(len(symbols)-lag)
		}
		if whole, front := correlation(symbols, 0), correlation(symbols[:4000], 0); math.Abs(whole-1) > 1e-5 || math.Abs(front-1) > 0.06 {
			t.Errorf("%v: power %.6f, and %.3f at the front", code, whole, front)
		}
		for lag := 1; lag < 40; lag++ {
			if c := correlation(symbols, lag); c > 0.02 {
				t.Errorf("%v: correlation %.3f at lag %d", code, c, lag)
			}
		}
	}
}

func TestDamageIsByBlock(t *testing.T) {
	const n, code = 3*mcs.MaxBlockBytes - 100, payload.Protection(110)
	rng := rand.New(rand.NewPCG(4, 4))
	data := randomBytes(rng, n)
	heard, noise := throughNoise(rng, Encode(code, data), steady(20))
	clear(heard[len(heard)/3 : len(heard)/2])
	got, damaged := Decode(code, n, heard, noise)
	if want := []payload.Span{{Start: n / 3, End: 2 * n / 3}}; !slices.Equal(damaged, want) {
		t.Fatalf("damaged %v, want %v", damaged, want)
	}
	if !bytes.Equal(got[:n/3], data[:n/3]) || !bytes.Equal(got[2*n/3:], data[2*n/3:]) {
		t.Error("the other blocks are wrong")
	}
}

func TestConvolutionalDamageCoversTheErrorsAndLittleElse(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	data := randomBytes(rng, 9370)
	heard, noise := throughNoise(rng, Encode(payload.Convolutional, data), steady(0.3))
	got, damaged := Decode(payload.Convolutional, len(data), heard, noise)
	covered := 0
	for _, span := range damaged {
		covered += copy(got[span.Start:span.End], data[span.Start:])
	}
	if covered == 0 || covered > len(data)/2 || !bytes.Equal(got, data) {
		t.Errorf("%d bytes marked; the rest is right: %t", covered, bytes.Equal(got, data))
	}
}

// A change in these sums is a change in the on-air format.
func TestSymbolsAreThoseOfTheFormat(t *testing.T) {
	sum := crc32.NewIEEE()
	for _, code := range append(oneOfEachGraph(), payload.Convolutional) {
		for _, n := range []int{13, 1500} {
			for _, x := range Encode(code, make([]byte, n)) {
				sum.Write([]byte{byte(int(real(x) * 32)), byte(int(imag(x) * 32))})
			}
		}
	}
	if got, want := sum.Sum32(), uint32(0x88b12cf1); got != want {
		t.Errorf("checksum %#x, want %#x", got, want)
	}
}

func FuzzDecode(f *testing.F) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for i, bad := range []float32{nan, inf, -inf, 0, -1, 1e-40, 3e38, 9e5} {
		f.Add(uint8(i*21), uint16(i*40+1), bad, float32(0.1), uint8(1))
		f.Add(uint8(i*21), uint16(i*40+1), float32(0.3), bad, uint8(3))
		f.Add(uint8(255-i*20), uint16(200), bad, bad, uint8(200))
	}
	f.Fuzz(func(t *testing.T, p uint8, length uint16, value, variance float32, every uint8) {
		code, n := payload.Protection(p), int(length%1000)
		rng := rand.New(rand.NewPCG(6, 6))
		data := randomBytes(rng, n)
		var heard []complex64
		var noise []float32
		if code.Valid() {
			heard, noise = throughNoise(rng, Encode(code, data), steady(30))
		}
		for i := 0; i < len(heard); i += int(every) + 1 {
			heard[i], noise[i] = complex(value, -value), variance
		}
		got, damaged := Decode(code, n, heard[:len(heard)-len(heard)*int(every%3)/5], noise)
		if len(got) != n || len(damaged) == 0 && !bytes.Equal(got, data) {
			t.Fatalf("%d bytes for %d, damaged %v", len(got), n, damaged)
		}
		end := -1
		for _, span := range damaged {
			if span.Start <= end || span.End <= span.Start || span.End > n {
				t.Fatalf("damaged %v of %d bytes", damaged, n)
			}
			end = span.End
		}
	})
}

func BenchmarkEncode(b *testing.B) {
	for _, snr := range []float64{1, 10, 20} {
		code := payload.ProtectionFor(snr, mcs.MaxBlockBytes)
		data := make([]byte, code.Capacity(150_000))
		b.Run(fmt.Sprintf("%gdB", snr), func(b *testing.B) {
			for b.Loop() {
				Encode(code, data)
			}
		})
	}
}

// BenchmarkDecode times 150k symbols at the threshold, above it and far below.
func BenchmarkDecode(b *testing.B) {
	rng := rand.New(rand.NewPCG(7, 7))
	for _, snr := range []float64{-10, 1, 10, 20} {
		code := payload.ProtectionFor(snr, mcs.MaxBlockBytes)
		n := code.Capacity(150_000)
		for _, margin := range []float64{0, 3, -3} {
			heard, noise := throughNoise(rng, Encode(code, randomBytes(rng, n)), steady(code.Threshold(n)+margin))
			b.Run(fmt.Sprintf("%gdB/%+g", snr, margin), func(b *testing.B) {
				cputest.EachTier(b, func(b *testing.B) {
					for b.Loop() {
						Decode(code, n, heard, noise)
					}
				})
			})
		}
	}
}
