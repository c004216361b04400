// Package landmark runs the tiny 68-point network of face-api.js (Vincent Mühler,
// MIT) from its published weights, forwards and back to its input.
package landmark

import (
	"fmt"
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
)

// Count is the number of landmarks, which are in the order of iBUG 300-W.
const Count = 68

// Points are x and y in a frame's pixels.
type Points [Count][2]float32

// Distance returns the mean distance between like points, and its gradient at p.
func Distance(p, q *Points) (mean float64, gradient *Points) {
	gradient = new(Points)
	for k := range p {
		dx, dy := float64(p[k][0]-q[k][0]), float64(p[k][1]-q[k][1])
		if d := math.Hypot(dx, dy); d > 0 {
			mean += d / Count
			gradient[k] = [2]float32{float32(dx / d / Count), float32(dy / d / Count)}
		}
	}
	return mean, gradient
}

const inputSide = 112

// Network finds landmarks. It serves one goroutine.
type Network struct {
	features *nn.Sequential
	head     *nn.Linear

	window         image.Rectangle
	scaler         *plane.Scaler
	mapped         *nn.Tensor
	pooled, spread nn.Tensor
}

// Load reads the network from its weights, its manifest, or the folder with both.
func Load(path string) (*Network, error) {
	w, err := readWeights(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the landmark network: %w", err)
	}
	n, err := build(w)
	if err != nil {
		return nil, fmt.Errorf("%s is not the tiny 68-point landmark network: %w", path, err)
	}
	return n, nil
}

func build(w *weights) (*Network, error) {
	// TensorFlow's "same" padding of an even size at stride 2 is all at the far end.
	halve := nn.Window{H: 3, W: 3, StrideY: 2, StrideX: 2, Bottom: 1, Right: 1}
	separable := func(name string, in, out int, window nn.Window) nn.Layer {
		depth, point := nn.NewDepthwise(in, window, nil), nn.NewConvolution(in, out, nn.Square(1, 1, 0), nil)
		w.fill(depth.Weight, name+"/depthwise_filter")
		w.fill(point.Weight, name+"/pointwise_filter")
		w.fill(point.Bias, name+"/bias")
		return nn.NewSequential(depth, point)
	}
	first := nn.NewConvolution(3, 32, halve, nil)
	w.fill(first.Weight, "dense0/conv0/filters")
	w.fill(first.Bias, "dense0/conv0/bias")

	n := &Network{features: nn.NewSequential(normaliser(), first), head: nn.NewLinear(128, 2*Count, nil)}
	for i, width := range []int{32, 64, 128} {
		name, same := fmt.Sprintf("dense%d/conv", i), nn.Square(3, 1, 1)
		if i > 0 {
			n.features.Layers = append(n.features.Layers, separable(name+"0", width/2, width, halve))
		}
		n.features.Layers = append(n.features.Layers, nn.NewReLU(),
			nn.NewResidual(separable(name+"1", width, width, same)),
			nn.NewResidual(nn.NewReLU(), separable(name+"2", width, width, same)), nn.NewReLU())
	}
	w.fill(n.head.Weight, "fc/weights")
	w.fill(n.head.Bias, "fc/bias")
	return n, w.err
}

// normaliser turns Y, Cb and Cr into the network's input: (RGB − mean)/255.
func normaliser() nn.Layer {
	c := nn.NewConvolution(3, 3, nn.Square(1, 1, 0), nil)
	for out, mean := range []float32{122.782, 117.001, 104.298} {
		c.Bias.Value[out] = (128 - mean) / 255
		for in, weight := range plane.ToRGB[out] {
			c.Weight.Value[3*in+out] = weight / 255
		}
	}
	return c
}

// Find returns the landmarks of the face that fills a box of one frame.
func (n *Network) Find(frame *nn.Tensor, box image.Rectangle) *Points {
	side := max(box.Dx(), box.Dy())
	corner := box.Min.Add(box.Size().Sub(image.Pt(side, side)).Div(2))
	n.window = image.Rect(0, 0, side, side).Add(corner)
	n.scaler = plane.NewScaler(plane.Size(frame), n.window, image.Pt(inputSide, inputSide))
	n.mapped = n.features.Forward(n.scaler.Scale(frame), nn.Infer)

	mean := n.pooled.Resize(1, 1, 1, n.mapped.C).Data
	clear(mean)
	for i, v := range n.mapped.Data {
		mean[i%len(mean)] += v / float32(n.mapped.H*n.mapped.W)
	}
	shares, points := n.head.Forward(&n.pooled, nn.Infer).Data, new(Points)
	for k := range points {
		points[k] = [2]float32{float32(corner.X) + shares[2*k]*float32(side), float32(corner.Y) + shares[2*k+1]*float32(side)}
	}
	return points
}

// AddGradient adds to dx the gradient at the frame of the last Find, given that at
// its points and a weight.
func (n *Network) AddGradient(dx *nn.Tensor, gradient *Points, weight float32) {
	weight *= float32(n.window.Dx()) / float32(n.mapped.H*n.mapped.W)
	dy := nn.NewTensor(1, 1, 1, 2*Count)
	for k, g := range gradient {
		dy.Data[2*k], dy.Data[2*k+1] = weight*g[0], weight*g[1]
	}
	pooled := n.head.Backward(dy, nn.ToInput).Data
	for rest := n.spread.ResizeLike(n.mapped).Data; len(rest) > 0; {
		rest = rest[copy(rest, pooled):]
	}
	n.scaler.AddGradient(dx, n.features.Backward(&n.spread, nn.ToInput))
}
