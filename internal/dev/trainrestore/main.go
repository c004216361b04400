// Command trainrestore makes the denoiser of siren and softcast, from that of a layered model:
//
//	go run ./internal/dev/trainrestore -o internal/scheme/restore/model/restore.safetensors PHOTOS...
//
// An interrupted run resumes from its checkpoint.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"image"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/signal"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	layered "github.com/sirencast/sirencast/internal/scheme/layered/train"
	machine "github.com/sirencast/sirencast/internal/scheme/machine/train"
	"github.com/sirencast/sirencast/internal/scheme/restore"
	"github.com/sirencast/sirencast/internal/scheme/siren"
	"github.com/sirencast/sirencast/internal/scheme/softcast"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/payload"
)

var (
	output = flag.String("o", "restore.safetensors", "the model file")
	start  = flag.String("start", "internal/scheme/layered/model/v2.safetensors", "the layered model")
	steps  = flag.Int("steps", 12_000, "of one example each")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, flag.Args())
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, inputs []string) error {
	const rate, decay, gradientLimit, stepsPerPicture, poolSize, firstPictures = 7e-4, 0.05, 0.3, 10, 1000, 40
	photos, err := machine.LoadPictures(ctx, inputs)
	file, err2 := os.ReadFile(*start)
	if err := cmp.Or(err, err2); err != nil || len(photos) == 0 {
		return cmp.Or(err, errors.New("name some photos"))
	}
	model, _, err := format.ParseModel(file)
	if err != nil || model.Denoiser.Shape != restore.Shape {
		return cmp.Or(err, errors.New("that model's denoiser has another shape"))
	}
	net := model.Denoiser
	optimiser := nn.NewMuonOptimiser(decay, nn.Convolutions(net.Sequential)...)
	loop := nn.Training{Kind: "restore", Seed: 1, Steps: *steps, State: slices.Concat(net.Params(), optimiser.State()), Checkpoint: *output + ".checkpoint"}
	var pool []*denoise.Example
	var left float64
	_, err = loop.Run(ctx, func(s nn.Step) error {
		for due := s.Index%stepsPerPicture == 0; due || len(pool) < 4*firstPictures; due = false {
			fresh, err := transmit(ctx, photos, s.Rand)
			if err != nil {
				return err
			}
			pool = append(pool[max(len(pool)-poolSize, 0):], fresh...)
		}
		left += net.Learn(pool[s.Rand.IntN(len(pool))])
		nn.ClipGradients(net.Params(), gradientLimit)
		optimiser.Step(rate * min(1, float64(s.Index+1)/100, 1.5*(1-s.Done)))
		if s.Index%500 == 499 {
			log.Printf("step %d: %.2f dB gained", s.Index+1, -10*math.Log10(left/500))
			left = 0
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := atomicfile.Write(*output, restore.Marshal(net)); err != nil {
		return err
	}
	return loop.Discard()
}

// transmit sends a picture under random settings, to a listener who gets its sections.
func transmit(ctx context.Context, photos []*image.RGBA, rng *rand.Rand) ([]*denoise.Example, error) {
	size := image.Pt(256, 256)
	source := layered.Sample(photos, size, rng)
	opts := codec.Options{Symbols: int(0.12 * math.Pow(10, rng.Float64()) * float64(size.X*size.Y)), MinSNR: -3, TargetSNR: 10, Version: 2, Steps: 300, Seed: rng.Uint64()}
	scheme, estimate := codec.Scheme(siren.Scheme{}), siren.Estimate
	switch rng.IntN(10) {
	case 0:
		opts.Version, opts.MinSNR = 1, 1
	case 1, 2, 3, 4:
		scheme = softcast.Scheme{}
		estimate = func(in *payload.Received, size image.Point) (*analog.Estimate, error) {
			return analog.Decode(in, nil, size)
		}
	}
	encoded, err := scheme.Encode(ctx, source, opts)
	if err != nil {
		return nil, err
	}
	heard := analog.Hear(&encoded.Payload, 36*rng.Float64()*math.Sqrt(math.Sqrt(rng.Float64()))-4, rng)
	e, err := estimate(heard, size)
	if err != nil {
		return nil, err
	}
	return denoise.Examples(restore.Believe(e), restore.Shape, restore.Planes(source, e), image.Pt(128, 128), math.Pow(2, rng.Float64()-0.5)), nil
}
