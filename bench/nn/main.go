// Command nn times training steps of the networks that peer.py builds too, and
// prints each one's name and its steps a second.
package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

const (
	batch   = 8
	repeats = 3
	lasting = 250 * time.Millisecond
)

var rng = rand.New(rand.NewPCG(1, 1))

func convolution(in, out int) nn.Layer { return nn.NewConvolution(in, out, nn.Square(3, 1, 1), rng) }

func plain(c int) nn.Layer {
	return nn.NewSequential(
		convolution(3, c), nn.NewReLU(), convolution(c, c), nn.NewReLU(), convolution(c, c), nn.NewReLU(), convolution(c, 3),
	)
}

func generator(c int) nn.Layer {
	block := func() nn.Layer {
		return nn.NewResidual(convolution(c, c), nn.NewBatchNorm(c), nn.NewReLU(), convolution(c, c), nn.NewBatchNorm(c))
	}
	return nn.NewSequential(
		convolution(3, c), nn.NewReLU(), block(), block(),
		nn.NewTransposed(c, c, nn.Square(4, 2, 1), rng), nn.NewBatchNorm(c), nn.NewReLU(),
		nn.NewTransposed(c, 3, nn.Square(4, 2, 1), rng), nn.NewTanh(),
	)
}

func discriminator() nn.Layer {
	var layers []nn.Layer
	in := 3
	for _, out := range []int{16, 32, 64, 64} {
		layers = append(layers, nn.NewConvolution(in, out, nn.Square(4, 2, 1), rng), nn.NewBatchNorm(out), nn.NewLeakyReLU(0.2))
		in = out
	}
	return nn.NewSequential(append(layers, nn.NewLinear(5*5*in, 1, rng))...)
}

func random(t *nn.Tensor) *nn.Tensor {
	for i := range t.Data {
		t.Data[i] = rng.Float32()
	}
	return t
}

// speed returns the best of a few measurements of steps on the mean squared error.
func speed(network nn.Layer, side int) (best float64) {
	x := random(nn.NewTensor(batch, side, side, 3))
	target := random(new(nn.Tensor).ResizeLike(network.Forward(x, nn.Train)))
	dy := new(nn.Tensor).ResizeLike(target)
	optimiser := nn.NewAdamOptimiser(network.Params(), 0.9, 0.999)
	for range repeats {
		start, steps := time.Now(), 0
		for ; time.Since(start) < lasting; steps++ {
			scale := 2 / float32(len(dy.Data))
			for i, y := range network.Forward(x, nn.Train).Data {
				dy.Data[i] = scale * (y - target.Data[i])
			}
			network.Backward(dy, nn.ToParams)
			optimiser.Step(1e-3)
		}
		best = max(best, float64(steps)/time.Since(start).Seconds())
	}
	return best
}

func main() {
	for _, c := range []int{16, 32, 64} {
		fmt.Printf("plain%d %.1f\n", c, speed(plain(c), 40))
	}
	fmt.Printf("generator %.1f\n", speed(generator(32), 20))
	fmt.Printf("discriminator %.1f\n", speed(discriminator(), 80))
}
