// Command viterbi gives the same noisy frames to our decoder and to the libfec
// peer that run.sh builds, and prints their error rates and speeds beside theory.
package main

import (
	"bytes"
	"fmt"
	"log"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/phy/fec/conv"
	"github.com/sirencast/sirencast/internal/sys/cpu"
)

const (
	frameBytes = 9374
	frames     = 100
	totalBits  = 8 * frameBytes * frames
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: viterbi PEER; run.sh builds the peer")
	}
	fmt.Printf("| Es/N0, dB | Uncoded | Theory | Coded | libfec | Union bound | Mbit/s (%v) | libfec |\n", cpu.Active)
	for _, snr := range []float64{-1, 0, 1} {
		compare(snr, os.Args[1])
	}
}

func compare(snr float64, peer string) {
	rng := rand.New(rand.NewPCG(1, 1))
	noise := math.Pow(10, -snr/10)
	var sent, decoded, soft []byte
	var elapsed time.Duration
	flipped := 0
	llr := make([]float32, conv.CodedBits(frameBytes))
	for range frames {
		data := make([]byte, frameBytes)
		for i := range data {
			data[i] = byte(rng.Uint32())
		}
		for i, bit := range conv.Encode(data) {
			y := 1 - 2*float64(bit) + rng.NormFloat64()*math.Sqrt(noise/2)
			if (y < 0) != (bit == 1) {
				flipped++
			}
			// libfec takes 0 for a sure 0 and 255 for a sure 1.
			llr[i], soft = float32(4*y/noise), append(soft, byte(min(max(128-40*y, 0), 255)))
		}
		start := time.Now()
		got := conv.Decode(llr, frameBytes)
		elapsed += time.Since(start)
		sent, decoded = append(sent, data...), append(decoded, got...)
	}
	theirs, seconds := runPeer(peer, soft)

	tail := func(distance int) float64 { return math.Erfc(math.Sqrt(float64(distance)/noise)) / 2 }
	var bound float64
	for i, wrongBits := range []float64{36, 211, 1404, 11633, 77433, 502690, 3322763} {
		bound += wrongBits * tail(10+2*i)
	}
	fmt.Printf("| %g | %.4f | %.4f | %.2e | %.2e | %.2e | %.1f | %.1f |\n", snr, float64(flipped)/float64(len(soft)), tail(1),
		errorRate(sent, decoded), errorRate(sent, theirs), bound, totalBits/elapsed.Seconds()/1e6, totalBits/seconds/1e6)
}

func runPeer(path string, soft []byte) (decoded []byte, seconds float64) {
	var report strings.Builder
	peer := exec.Command(path, strconv.Itoa(frameBytes))
	peer.Stdin, peer.Stderr = bytes.NewReader(soft), &report
	decoded, err := peer.Output()
	if err == nil {
		seconds, err = strconv.ParseFloat(report.String(), 64)
	}
	if err != nil {
		log.Fatalf("the peer failed: %v", err)
	}
	return decoded, seconds
}

func errorRate(sent, decoded []byte) float64 {
	wrong := 0
	for i, b := range sent {
		wrong += bits.OnesCount8(b ^ decoded[i])
	}
	return float64(wrong) / totalBits
}
