package train

import (
	"context"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

// SteeringSteps is Steer's usual number.
const SteeringSteps = 32

// steering is a search for one picture's latents. The networks stay as they are, so any listener who
// has the model decodes the result.
type steering struct {
	bottleneck
	recogniser   *recognise.Recogniser
	wanted       recognise.Answer
	size         image.Point // as it is coded
	toView, back *scaling    // by way of the size at which the listener shows it
	shown, dView []float32
	dPicture     nn.Tensor
}

// Steer is Model.Encode for a sender who has the listener's recogniser. It moves the latents, by gradient
// descent through the rounding, toward the recogniser's answer to the original.
func Steer(ctx context.Context, m *autoencoder.Model, r *recognise.Recogniser, original *image.RGBA, bytes, steps int) (*autoencoder.Coded, error) {
	best, err := m.EncodeWithin(ctx, original, r.View, bytes, nil)
	if err != nil || len(best.Data) > bytes {
		return best, err
	}
	// The search starts a little too fine, and drops what the answer does not depend on. That is a share of a
	// small budget, and only a few bits for each cell of a large one.
	const mostSurplus, surplusPerCell, last, rate = 0.15, 0.9, 0.98, 0.07 // of the budget; bytes; of the budget; steps of the quantiser
	surplus := min(mostSurplus*float64(bytes), surplusPerCell*float64(best.Grid.Width*best.Grid.Height))
	start, err := m.EncodeWithin(ctx, original, r.View, bytes+int(surplus), nil)
	if err != nil {
		return nil, err
	}
	s := newSteering(m, r, original, start)
	grid, latents := s.grids[0], start.Latents
	descent, noise := newDescent(len(latents.Data)), rand.New(rand.NewPCG(1, 2))
	least, usual, price := math.Inf(1), 0.0, 2.0 // the price is that of the whole budget, in usual losses
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		loss, gradient := s.loss(s.round(latents))
		data := m.Message(grid, start.Size, original.Rect.Size())
		if len(data) <= bytes && loss < least {
			least, best = loss, &autoencoder.Coded{Data: data, Size: start.Size, Grid: grid.Clone()}
		}
		// A PI controller sets the price of a bit.
		excess := min(max(math.Log(float64(len(data))/(last*float64(bytes))), -0.3), 0.3)
		usual, price = usual+(loss-usual)/float64(min(step+1, 4)), price*math.Exp(0.8*excess)
		s.count([]float32{float32(price * math.Exp(5*excess) * usual / float64(8*bytes))}, noise)
		for i := range gradient {
			gradient[i] = gradient[i]/s.gains[0][i%autoencoder.Channels] + s.dScaled.Data[i]
		}
		descent.step(latents.Data, gradient, &s.gains[0], rate*(0.05+math.Pow(1-float64(step)/float64(steps), 1.3)))
		if (step == steps/2 || step == 3*steps/4) && len(data) > bytes { // it might not fit by the end
			grid.Level = autoencoder.Level(max(int(grid.Level)-int(excess/autoencoder.UsualSlope), 0))
		}
	}
	return best, nil
}

func newSteering(m *autoencoder.Model, r *recognise.Recogniser, original *image.RGBA, start *autoencoder.Coded) *steering {
	s := &steering{recogniser: r, wanted: r.Look(original), size: start.Size, toView: newScaling(start.Size, original.Rect.Size(), r.View)}
	s.net, s.grids, s.wanted.Data = m.Network(), []*autoencoder.Grid{start.Grid}, slices.Clone(s.wanted.Data)
	s.back, s.shown, s.dView = s.toView.adjoint(), make([]float32, 3*s.size.X*s.size.Y), make([]float32, 3*r.View.X*r.View.Y)
	return s
}

// loss returns that of the picture which a listener shows for some latents, and its gradient at them.
func (s *steering) loss(rounded *nn.Tensor) (float64, []float32) {
	decoded, line := s.net.Synthesis.Forward(rounded, nn.Train), 3*s.size.X
	for y := range s.size.Y {
		for i, v := range decoded.Data[3*y*decoded.W:][:line] {
			s.shown[y*line+i] = float32(min(max(int32(v*255+128), 0), 255))*(1.0/255) - 0.5
		}
	}
	seen := s.toView.apply(s.shown)
	for i, v := range seen {
		if v*v > 0.25 {
			seen[i] = min(max(v, -0.5), 0.5)
		}
	}
	clear(s.dView)
	loss := s.recogniser.Compare(s.dView, seen, s.wanted, 1)

	d, dShown := s.dPicture.ResizeLike(decoded).Data, s.back.apply(s.dView)
	clear(d)
	for y := range s.size.Y {
		copy(d[3*y*decoded.W:], dShown[y*line:][:line])
	}
	for i, v := range decoded.Data {
		if v*v > 0.25 && v*d[i] < 0 { // past black or white, only the way back counts
			d[i] = 0
		}
	}
	return loss, s.net.Synthesis.Backward(&s.dPicture, nn.ToInput).Data
}

// descent is Adam, in steps of the quantiser.
type descent struct {
	mean, square []float32
	steps        int
}

func newDescent(n int) *descent {
	return &descent{mean: make([]float32, n), square: make([]float32, n)}
}

func (d *descent) step(latents, gradient []float32, gains *[autoencoder.Channels]float32, rate float64) {
	d.steps++
	b1, b2 := float32(max(0.5, 1/float64(d.steps))), float32(max(0.1, 1/float64(d.steps)))
	var sum float64
	for i, g := range gradient {
		d.mean[i] += b1 * (g - d.mean[i])
		d.square[i] += b2 * (g*g - d.square[i])
		sum += float64(d.square[i])
	}
	floor := 0.1*math.Sqrt(sum/float64(len(gradient))) + 1e-30
	for i := range latents {
		latents[i] -= float32(rate/(math.Sqrt(float64(d.square[i]))+floor)) * d.mean[i] / gains[i%autoencoder.Channels]
	}
}
