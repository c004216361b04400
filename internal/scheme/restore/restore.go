// Package restore is the last step in receiving siren and softcast: layered's kind of denoiser, with weights that
// were trained on their errors. Only a receiver has it, so it serves every recording.
package restore

import (
	_ "embed" // for the weights
	"image"
	"sync"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// Shape is the network's.
var Shape = denoise.Shape{Width: 64, Blocks: 6, Informed: true}

// mostPixels keeps a stranger's largest bursts within their time and memory.
const mostPixels = 4 << 20

// Picture returns the best that can be made of an estimate, unless the settings ask for it plain.
func Picture(e *analog.Estimate, settings codec.Values) *image.RGBA {
	if size := e.Picture.Rect.Size(); e.Base == nil || size.X*size.Y > mostPixels || settings.Bool(scheme.Plain) {
		return e.Picture
	}
	result, back := image.NewRGBA(e.Picture.Rect), e.Turns.Apply(colour.Identity).Inverse()
	network().Apply(Believe(e), func(planes tiling.Planes, corner image.Point) {
		planes.Project(back)
		planes.Draw(result, corner)
	})
	return result
}

// Planes returns a picture in the colours of an estimate.
func Planes(m *image.RGBA, e *analog.Estimate) tiling.Planes {
	planes := tiling.FromRGBA(m)
	planes.Project(e.Turns.Apply(colour.Identity))
	return planes
}

// Believe returns what the network is given of an estimate that has a Base.
func Believe(e *analog.Estimate) *denoise.Belief {
	return denoise.Believe(Planes(e.Picture, e), Planes(e.Base, e), func(channel int, corner image.Point) (prior, posterior []float32) {
		d := e.Doubt(channel, corner)
		return d.Prior[:], d.Posterior[:]
	})
}

const modelKind, modelVersion = "restore", 1

//go:embed model/restore.safetensors
var builtIn []byte

var network = sync.OnceValue(func() *denoise.Net {
	net := denoise.New(Shape, nil)
	f, err := modelfile.Parse(builtIn, modelKind, modelVersion)
	if err == nil {
		err = nn.GetParams(f, net.Params())
	}
	if err != nil {
		panic(err) // tests decode with it
	}
	return net
})

// Marshal returns a model file. Each tensor is 16-bit integers times one unit.
func Marshal(net *denoise.Net) []byte {
	f := modelfile.New(modelKind, modelVersion)
	nn.PutParams(f, net.Params())
	return f.Bytes()
}
