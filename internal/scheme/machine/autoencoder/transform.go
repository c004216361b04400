package autoencoder

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// cellsOf returns the size of the grid that covers a picture.
func cellsOf(size image.Point) image.Point { return size.Add(image.Pt(Cell-1, Cell-1)).Div(Cell) }

// tile is a part of a grid, with the margin that the transforms look into. Large
// pictures go tile by tile, which bounds the memory and changes no value.
type tile struct{ inner, outer image.Rectangle }

func tiles(cells image.Point) (list []tile) {
	const side = 64
	whole := image.Rectangle{Max: cells}
	for y := 0; y < cells.Y; y += side {
		for x := 0; x < cells.X; x += side {
			inner := image.Rect(x, y, x+side, y+side).Intersect(whole)
			list = append(list, tile{inner, inner.Inset(-reach).Intersect(whole)})
		}
	}
	return list
}

// analyse returns a picture's latents. Its edges are repeated to fill whole cells.
func (n *Network) analyse(ctx context.Context, m *image.RGBA) (*nn.Tensor, error) {
	size := m.Rect.Size()
	cells := cellsOf(size)
	latents, pixels := nn.NewTensor(1, cells.Y, cells.X, Channels), new(nn.Tensor)
	for _, t := range tiles(cells) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		corner := t.outer.Min.Mul(Cell)
		pixels.Resize(1, t.outer.Dy()*Cell, t.outer.Dx()*Cell, 3)
		for y := range pixels.H {
			src, dst := m.Pix[min(corner.Y+y, size.Y-1)*m.Stride:], pixels.Data[3*y*pixels.W:]
			for x := range pixels.W {
				for c, v := range src[4*min(corner.X+x, size.X-1):][:3] {
					dst[3*x+c] = float32(v)/255 - 0.5
				}
			}
		}
		part, inset := n.Analysis.Forward(pixels, nn.Infer), t.inner.Min.Sub(t.outer.Min)
		for y := range t.inner.Dy() {
			from := ((inset.Y+y)*part.W + inset.X) * Channels
			copy(latents.Data[((t.inner.Min.Y+y)*cells.X+t.inner.Min.X)*Channels:], part.Data[from:][:t.inner.Dx()*Channels])
		}
	}
	return latents, nil
}

// synthesise returns the picture of a grid.
func (n *Network) synthesise(g *Grid, size image.Point) *image.RGBA {
	m, gains, latents := image.NewRGBA(image.Rectangle{Max: size}), n.Gains(g.Level), new(nn.Tensor)
	for _, t := range tiles(image.Pt(g.Width, g.Height)) {
		latents.Resize(1, t.outer.Dy(), t.outer.Dx(), Channels)
		run := latents.W * Channels
		for y := range latents.H {
			for i, v := range g.Values[((t.outer.Min.Y+y)*g.Width+t.outer.Min.X)*Channels:][:run] {
				latents.Data[y*run+i] = float32(v) / gains[i%Channels]
			}
		}
		pixels, corner := n.Synthesis.Forward(latents, nn.Infer), t.outer.Min.Mul(Cell)
		part := image.Rectangle{t.inner.Min.Mul(Cell), t.inner.Max.Mul(Cell)}.Intersect(m.Rect)
		for y := part.Min.Y; y < part.Max.Y; y++ {
			src, dst := pixels.Data[3*((y-corner.Y)*pixels.W+part.Min.X-corner.X):], m.Pix[m.PixOffset(part.Min.X, y):]
			for x := range part.Dx() {
				for c, v := range src[3*x:][:3] {
					dst[4*x+c] = uint8(min(max(int32(v*255+128), 0), 255))
				}
				dst[4*x+3] = 255
			}
		}
	}
	return m
}
