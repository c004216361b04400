package conv

import (
	"bytes"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/sys/cpu"
)

// transmit returns a random message and its soft bits after BPSK at Es/N0 dB.
func transmit(seed uint64, n int, snr float64) (data []byte, llr []float32) {
	rng := rand.New(rand.NewPCG(seed, 1))
	data = make([]byte, n)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	noise := math.Pow(10, -snr/10)
	for _, bit := range Encode(data) {
		y := 1 - 2*float64(bit) + rng.NormFloat64()*math.Sqrt(noise/2)
		llr = append(llr, float32(4*y/noise))
	}
	return data, llr
}

func bitErrors(a, b []byte) (n int) {
	for i := range a {
		n += bits.OnesCount8(a[i] ^ b[i])
	}
	return n
}

func TestImpulseResponseIsTheGenerators(t *testing.T) {
	coded := Encode([]byte{0x80})
	var first, second int
	for i := range 7 {
		first, second = first<<1|int(coded[2*i]), second<<1|int(coded[2*i+1])
	}
	if len(coded) != 28 || first != 0o171 || second != 0o133 {
		t.Errorf("%d bits, generators (%o, %o)", len(coded), first, second)
	}
}

func TestDecodeIsMaximumLikelihood(t *testing.T) {
	correlation := func(data []byte, llr []float32) (sum int) {
		soft := make([]int16, len(llr))
		quantiseGo(soft, llr)
		for i, bit := range Encode(data) {
			sum += int(soft[i]) * (1 - 2*int(bit))
		}
		return sum
	}
	cputest.EachTier(t, func(t *testing.T) {
		for seed := range uint64(50) {
			_, llr := transmit(seed, 1, -8)
			got := correlation(Decode(llr, 1), llr)
			for b := range 256 {
				if other := correlation([]byte{byte(b)}, llr); other > got {
					t.Fatalf("seed %d: message %#x scores %d, the decoded one %d", seed, b, other, got)
				}
			}
		}
	})
}

func TestErrorRatesAgreeWithTheory(t *testing.T) {
	const n, snr = 400_000, 0.25
	tail := func(distance int) float64 { return math.Erfc(math.Sqrt(float64(distance)*math.Pow(10, snr/10))) / 2 }
	data, llr := transmit(1, n, snr)

	wrong := 0
	for i, bit := range Encode(data) {
		if (llr[i] < 0) != (bit == 1) {
			wrong++
		}
	}
	if got := float64(wrong) / float64(len(llr)); math.Abs(got/tail(1)-1) > 0.01 {
		t.Errorf("uncoded error rate %.5f, want %.5f", got, tail(1))
	}

	// Wrong bits summed over the paths at distance 10, 12 and so on.
	var bound float64
	for i, weight := range []float64{36, 211, 1404, 11633, 77433, 502690, 3322763} {
		bound += weight * tail(10+2*i)
	}
	if got := float64(bitErrors(Decode(llr, n), data)) / (8 * n); got < 0.5*bound || got > 1.1*bound {
		t.Errorf("coded error rate %.3g, union bound %.3g", got, bound)
	}
}

func TestSatelliteRecordings(t *testing.T) {
	for _, name := range []string{"by701", "ks_1q"} {
		soft, err := os.ReadFile(testenv.Data(t, "captures", name+".soft.s8"))
		if err != nil {
			t.Fatal(err)
		}
		want, err := os.ReadFile(testenv.Data(t, "captures", name+".expected.bin"))
		if err != nil {
			t.Fatal(err)
		}
		// In the files positive means 1, and CCSDS inverts every second bit.
		llr := make([]float32, len(soft))
		for i, s := range soft {
			llr[i] = float32(int8(s)) / 8 * float32(2*(i%2)-1)
		}
		cputest.EachTier(t, func(t *testing.T) {
			if got := Decode(llr, len(llr)/16)[8:][:len(want)]; !bytes.Equal(got, want) {
				t.Errorf("%s: %d wrong bits", name, bitErrors(got, want))
			}
		})
	}
}

func TestDoubtsFollowEveryError(t *testing.T) {
	data, llr := transmit(2, 20_000, 0)
	got := Decode(llr, len(data))
	doubts := Doubts(llr, got, 12)
	if bytes.Equal(got, data) || len(doubts) > len(data)/4 {
		t.Fatalf("%d wrong bits, %d doubts", bitErrors(got, data), len(doubts))
	}
	for i := range data {
		if next, _ := slices.BinarySearch(doubts, i); got[i] != data[i] && (next == len(doubts) || doubts[next] > i+8) {
			t.Errorf("byte %d is wrong, with no doubt after it", i)
		}
	}
}

func FuzzTiersAgree(f *testing.F) {
	noise, _ := transmit(3, 3000, 0)
	f.Add(noise, float32(0.1), uint8(150))
	f.Add(noise, float32(1e30), uint8(255))
	f.Add(noise, float32(math.Inf(1)), uint8(131))
	f.Add(bytes.Repeat([]byte{127}, 3000), float32(9), uint8(180))
	f.Add([]byte{1, 2, 3}, float32(math.NaN()), uint8(0))
	f.Fuzz(func(t *testing.T, soft []byte, scale float32, n uint8) {
		llr := make([]float32, len(soft))
		for i, s := range soft {
			llr[i] = float32(int8(s)) * scale
		}
		var want []byte
		cputest.With(cpu.Portable, func() { want = Decode(llr, int(n)) })
		cputest.EachTier(t, func(t *testing.T) {
			if got := Decode(llr, int(n)); !bytes.Equal(got, want) {
				t.Errorf("%d bits differ from the portable decoder's", bitErrors(got, want))
			}
		})
	})
}

func BenchmarkDecode(b *testing.B) {
	data, llr := transmit(4, 9375, 1)
	cputest.EachTier(b, func(b *testing.B) {
		for b.Loop() {
			Decode(llr, len(data))
		}
		b.ReportMetric(float64(8*len(data)*b.N)/b.Elapsed().Seconds()/1e6, "Mbit/s")
	})
}
