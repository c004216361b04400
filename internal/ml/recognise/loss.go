package recognise

import (
	"math"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// The planes of a detector's answer. A segmenter's are the probabilities of
// background and of a person.
const (
	objectness = 0
	firstBox   = 1 // x and y before tanh, width and height before a sigmoid
	firstClass = 5 // probabilities
)

// loss returns the mean loss of a cell, and sets its gradient at got. It is zero
// for equal answers.
func (t Task) loss(gradient []float32, got, want Answer) float64 {
	cells := got.cells()
	share := 1 / float32(cells)
	var total float64
	if t == Segmentation {
		for i, p := range got.Data {
			loss, slope := divergence(p, want.Data[i])
			total, gradient[i] = total+loss, slope*share
		}
		return total / float64(cells)
	}

	// A cell's box and class count by the square of its objectness, or the many
	// faint cells would outweigh the few that become detections.
	const boxWeight, classWeight = 1, 2
	for cell, object := range want.plane(objectness) {
		object = min(max(object, 0), 1)
		is, slope := divergence(got.Data[cell], object)
		isNot, against := divergence(1-got.Data[cell], 1-object)
		total, gradient[cell] = total+is+isNot, (slope-against)*share
		object *= object
		for plane := firstBox; plane < firstClass; plane++ {
			i := plane*cells + cell
			miss := got.Data[i] - want.Data[i]
			root := float32(math.Sqrt(float64(1 + miss*miss))) // a square near 0, and straight far off
			total, gradient[i] = total+float64(boxWeight*object*(root-1)), boxWeight*object*miss/root*share
		}
		for i := firstClass*cells + cell; i < len(gradient); i += cells {
			loss, slope := divergence(got.Data[i], want.Data[i])
			total, gradient[i] = total+classWeight*float64(object)*loss, classWeight*object*slope*share
		}
	}
	return total / float64(cells)
}

// divergence is one outcome's term q·ln(q/p) − q + p of the Kullback–Leibler
// divergence, with its slope in p. Both are raised a little, to bound the slope.
func divergence(p, q float32) (loss float64, slope float32) {
	const floor = 1e-4
	p, q = max(p, 0)+floor, max(q, 0)+floor
	ratio := q / p
	return float64(q)*math.Log(float64(ratio)) + float64(p-q), 1 - ratio
}

// CompareLogits is Compare for a network in training, which gives one picture of
// logits with a channel for each plane, on a grid of its own. It sets dLogits to
// weight times the gradient.
func (t Task) CompareLogits(dLogits []float32, logits *nn.Tensor, want Answer, weight float32) float64 {
	got := Answer{logits.C, logits.H, logits.W, make([]float32, len(logits.Data))}
	cells, first := got.cells(), 0 // the planes from first on are a softmax
	if t == Detection {
		first = firstClass
	}
	for cell := range cells {
		z := logits.Data[cell*got.Planes:][:got.Planes]
		top, sum := z[first], float32(0)
		for _, v := range z[first:] {
			top = max(top, v)
		}
		for plane, v := range z {
			switch {
			case plane >= first:
				v = float32(math.Exp(float64(max(v-top, -30))))
				sum += v
			case plane == objectness:
				v = float32(sigmoid(v))
			}
			got.Data[plane*cells+cell] = v
		}
		for plane := first; plane < got.Planes; plane++ {
			got.Data[plane*cells+cell] /= sum
		}
	}

	gradient := make([]float32, len(got.Data))
	loss := t.loss(gradient, got, want.pooled(got.Height, got.Width))
	for cell := range cells {
		var mean float32
		for i := first*cells + cell; i < len(gradient); i += cells {
			mean += got.Data[i] * gradient[i]
		}
		for plane := range got.Planes {
			p, d := got.Data[plane*cells+cell], gradient[plane*cells+cell]
			switch {
			case plane >= first:
				d = p * (d - mean)
			case plane == objectness:
				d *= p * (1 - p)
			}
			dLogits[cell*got.Planes+plane] = weight * d
		}
	}
	return loss
}

func sigmoid(x float32) float64 { return 1 / (1 + math.Exp(-float64(x))) }

// pooled returns the answer on another grid, each cell the mean of those under it.
func (a Answer) pooled(height, width int) Answer {
	if height == a.Height && width == a.Width {
		return a
	}
	out := Answer{a.Planes, height, width, make([]float32, a.Planes*height*width)}
	for i := range out.Data {
		plane, y, x := a.plane(i/out.cells()), i/width%height, i%width
		top, left := y*a.Height/height, x*a.Width/width
		bottom, right := max((y+1)*a.Height/height, top+1), max((x+1)*a.Width/width, left+1)
		var sum float32
		for row := top; row < bottom; row++ {
			for _, v := range plane[row*a.Width:][left:right] {
				sum += v
			}
		}
		out.Data[i] = sum / float32((bottom-top)*(right-left))
	}
	return out
}
