package denoise

import (
	"image"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// The network runs on parts of partSide² squares, with a halo that hides the seams.
const (
	partSide = 128
	halo     = 6
)

// Apply improves the picture part by part, and hands each to show with its corner. show
// is called on several goroutines, and may spoil the planes.
func (n *Net) Apply(b *Belief, show func(planes tiling.Planes, corner image.Point)) {
	s := newScene(b, n.Shape, 1)
	all := image.Rectangle{Max: b.Partition.Size().Div(2)}
	columns, rows := integer.CeilDiv(all.Dx(), partSide), integer.CeilDiv(all.Dy(), partSide)
	workers := make([]struct {
		window
		network nn.Workspace
	}, parallel.Workers(columns*rows))
	parallel.For(columns*rows, func(worker, i int) {
		w := &workers[worker]
		part := image.Rect(0, 0, partSide, partSide).Add(image.Pt(i%columns, i/columns).Mul(partSide)).Intersect(all)
		seen := part.Inset(-halo).Intersect(all)
		s.fill(&w.window, seen)
		pixels := image.Rectangle{part.Min.Mul(2), part.Max.Mul(2)}
		planes := w.planes[0].Sub(pixels.Sub(w.origin))
		eachSquare(w.network.Infer(n.Sequential, &w.input), 0, planes, part.Min.Sub(seen.Min), toPixels)
		for block := range b.Partition.Within(pixels) {
			for c, plane := range w.planes[0] {
				w.Forward(w.values[:], plane, w.local(block))
				for j, estimate := range b.estimate[c][block.Offset:][:block.Area()] {
					w.values[j] = estimate.float() + s.freedom(c, block.Offset+j)*w.values[j]
				}
				w.Inverse(plane, w.values[:], w.local(block))
			}
		}
		show(planes, pixels.Min)
	})
}
