// Command siren measures how fast a SIREN is fitted: pixels a second on each
// vector tier, their share of the processor's multiply-add peak, and the PSNR
// reached in a given number of steps. run.sh runs it beside PyTorch.
//
//	go run ./bench/siren [-layers 5] [-width 30] [-batch 4096] [-steps 2000,6000] PICTURE
package main

import (
	"context"
	"flag"
	"fmt"
	"image"
	"log"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/internal/sys/cpu"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

var (
	layers   = flag.Int("layers", 5, "sine layers")
	width    = flag.Int("width", 30, "units in each")
	batch    = flag.Int("batch", 4096, "pixels in a step")
	stepList = flag.String("steps", "", "lengths of fits whose PSNR to report, between commas")
)

// repeats is how many times a speed is measured. The best is reported, as the peer's is.
const repeats = 3

func main() {
	log.SetFlags(0)
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("give one picture")
	}
	photo, err := picture.Load(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d×%d, batches of %d, %d cores\n", *layers, *width, *batch, runtime.GOMAXPROCS(0))
	for _, tier := range slices.Backward(cpu.Supported()) {
		cputest.With(tier, func() { reportSpeed(photo) })
	}
	for field := range strings.FieldsFuncSeq(*stepList, func(r rune) bool { return r == ',' }) {
		steps, err := strconv.Atoi(field)
		if err != nil {
			log.Fatal(err)
		}
		network, seconds := fit(photo, steps)
		fmt.Printf("%6d steps %6.2f s %6.2f dB\n", steps, seconds, quality.PSNR(photo, network.Render()))
	}
}

func fit(photo *image.RGBA, steps int) (network *sirennet.Network, seconds float64) {
	start := time.Now()
	config := sirennet.Config{Layers: *layers, Width: *width, Batch: *batch, Steps: steps, Seed: 1}
	network, err := sirennet.Fit(context.Background(), photo, config)
	if err != nil {
		log.Fatal(err)
	}
	return network, time.Since(start).Seconds()
}

func reportSpeed(photo *image.RGBA) {
	const trialSteps, secondsEach = 10, 0.6
	_, seconds := fit(photo, trialSteps)
	steps := int(trialSteps*secondsEach/seconds) + 1
	var speed, peak float64
	for range repeats {
		_, seconds := fit(photo, steps)
		speed, peak = max(speed, float64(steps**batch)/seconds), max(peak, measurePeak())
	}
	// Three products a layer, less the first's backward one. Padding and sines count for nothing.
	weights := (*layers-1)**width**width + 3**width
	flops := speed * 2 * float64(3*weights+2*2**width)
	fmt.Printf("%-8s %6.2f M pixels/s %6.1f GFLOPS", cpu.Active, speed/1e6, flops/1e9)
	if peak > 0 {
		fmt.Printf(", %.0f%% of a peak of %.0f", 100*flops/peak, peak/1e9)
	}
	fmt.Println()
}

// measurePeak returns the floating-point operations a second of all cores on
// the active tier, or 0 if it has no vector multiply-add.
func measurePeak() float64 {
	const jobs, rounds = 256, 200_000
	flops := make([]int, jobs)
	start := time.Now()
	parallel.For(jobs, func(_, i int) { flops[i] = multiplyAdd(rounds) })
	return jobs * float64(flops[0]) / time.Since(start).Seconds()
}
