// Package generator is the network that enlarges small frames, and its model file.
package generator

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Kind and version of the model file.
const (
	Kind    = "face"
	version = 1
)

// TrainingSet describes what a generator was trained on, and so what it should be sent.
type TrainingSet struct {
	Side     int  // of a full-size frame: 80 or 160
	Grey     bool // the small frames have no colour
	Followed bool // the frames were cropped by a face detector
}

// ValidSide reports whether a generator can be trained on frames of this side.
func ValidSide(side int) bool { return side == 80 || side == 160 }

// Generator works at the small frames' resolution, and predicts what bicubic
// interpolation misses. Only Enlarge is safe for concurrent use.
type Generator struct {
	TrainingSet
	Net *nn.Sequential

	input   nn.Tensor
	bicubic *plane.Scaler
	scaled  [2]int // the height and width that bicubic takes
}

// New returns a generator that is no more than bicubic interpolation until it is
// trained. With a nil rng all its weights are zero.
func New(set TrainingSet, rng *rand.Rand) *Generator {
	const fine, coarse = 32, 64
	same, halve := nn.Square(3, 1, 1), nn.Square(4, 2, 1)
	const faint = 0.1
	block := func(width int) nn.Layer {
		return nn.NewResidual(nn.NewConvolution(width, width, same, rng), nn.NewReLU(), nn.NewConvolution(width, width, same, rng).Scale(faint))
	}
	return &Generator{TrainingSet: set, Net: nn.NewSequential(
		nn.NewConvolution(4, fine, same, rng),
		block(fine),
		nn.NewResidual(
			nn.NewConvolution(fine, coarse, halve, rng), block(coarse), block(coarse),
			nn.NewTransposed(coarse, fine, halve, rng).Scale(faint),
		),
		block(fine), block(fine),
		nn.NewConvolution(fine, 3*plane.Factor*plane.Factor, same, nil),
		nn.NewPixelShuffle(plane.Factor),
	)}
}

// Units returns the levels of Y, Cb and Cr that an output of 1 stands for.
func (g *Generator) Units() [3]float32 {
	if g.Grey {
		return [3]float32{8, 16, 16}
	}
	return [3]float32{8, 3, 3}
}

// Predict returns the bicubic enlargement of small frames with even sides, and
// the detail to add to it, in Units. noise is the RMS error of each frame, in
// levels. Both results last until the next call.
func (g *Generator) Predict(small *nn.Tensor, noise ...float32) (bicubic, detail *nn.Tensor) {
	fillInput(&g.input, small, noise...)
	if size := [2]int{small.H, small.W}; size != g.scaled {
		g.bicubic, g.scaled = plane.NewEnlarger(plane.Size(small)), size
	}
	return g.bicubic.Scale(small), g.Net.Forward(&g.input, nn.Infer)
}

func fillInput(input, small *nn.Tensor, noise ...float32) {
	input.Resize(small.N, small.H, small.W, 4)
	for n := range small.N {
		in, out := small.Image(n), input.Image(n)
		for i := range small.H * small.W {
			out[4*i], out[4*i+1], out[4*i+2], out[4*i+3] = in[3*i]/64, in[3*i+1]/32, in[3*i+2]/32, min(noise[n]/4, 1.5)
		}
	}
}

// Join sets dst to the frames that Predict's results make together.
func (g *Generator) Join(dst, bicubic, detail *nn.Tensor) {
	units := g.Units()
	for i := 0; i < len(dst.Data); i += 3 {
		out, base, more := dst.Data[i:][:3], bicubic.Data[i:][:3], detail.Data[i:][:3]
		out[0], out[1], out[2] = base[0]+units[0]*more[0], base[1]+units[1]*more[1], base[2]+units[2]*more[2]
	}
}

// Enlarge returns full-size frames for small ones of the given RMS error.
func (g *Generator) Enlarge(small *nn.Tensor, noise float32) *nn.Tensor {
	full := nn.NewTensor(small.N, plane.Factor*small.H, plane.Factor*small.W, 3)
	workers := make([]struct {
		nn.Workspace
		input   nn.Tensor
		bicubic *plane.Scaler
	}, parallel.Workers(small.N))
	parallel.For(small.N, func(worker, n int) {
		w, frame := &workers[worker], plane.Frame(small, n)
		if w.bicubic == nil {
			w.bicubic = plane.NewEnlarger(plane.Size(small))
		}
		fillInput(&w.input, frame, noise)
		g.Join(plane.Frame(full, n), w.bicubic.Scale(frame), w.Infer(g.Net, &w.input))
	})
	return full
}

// Bytes returns the model file.
func (g *Generator) Bytes() []byte {
	f := modelfile.New(Kind, version)
	digit := map[bool]string{false: "0", true: "1"}
	f.Metadata["side"], f.Metadata["grey"], f.Metadata["followed"] = strconv.Itoa(g.Side), digit[g.Grey], digit[g.Followed]
	nn.SaveParams(f, "generator", g.Net.Params())
	return f.Bytes()
}

// Parse reads a model file, and returns its ID too. The network's shape is fixed,
// so no file can make it larger.
func Parse(data []byte) (*Generator, uint32, error) {
	f, err := modelfile.Parse(data, Kind, version)
	if err != nil {
		return nil, 0, err
	}
	side, err := f.Int("side", 80, 160)
	if err != nil || !ValidSide(side) {
		return nil, 0, fmt.Errorf("%w: its side is neither 80 nor 160", modelfile.ErrDamaged)
	}
	g := New(TrainingSet{Side: side, Grey: f.Metadata["grey"] == "1", Followed: f.Metadata["followed"] == "1"}, nil)
	if err := nn.LoadParams(f, "generator", g.Net.Params()); err != nil {
		return nil, 0, err
	}
	return g, f.ID(), nil
}
