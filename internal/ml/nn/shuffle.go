package nn

import "github.com/sirencast/sirencast/internal/sys/parallel"

// PixelShuffle enlarges a picture r times each way by dealing out each pixel's
// channels: channel (dy·r + dx)·C + c becomes channel c at (dx, dy) in its square.
type PixelShuffle struct {
	r           int
	y, dx       Tensor
	deep, large *Tensor
	backward    bool
	loop        parallel.Loop[PixelShuffle]
}

// NewPixelShuffle returns a layer that takes r² times the channels that it gives.
func NewPixelShuffle(r int) *PixelShuffle { return &PixelShuffle{r: r} }

// Forward implements Layer.
func (p *PixelShuffle) Forward(x *Tensor, _ Mode) *Tensor {
	if x.C%(p.r*p.r) != 0 {
		panic("nn: a pixel shuffle's channels do not fill its squares")
	}
	p.move(x, p.y.Resize(x.N, x.H*p.r, x.W*p.r, x.C/(p.r*p.r)), false)
	return &p.y
}

// Backward implements Layer.
func (p *PixelShuffle) Backward(dy *Tensor, want Want) *Tensor {
	if want&ToInput == 0 {
		return nil
	}
	mustMatch(dy, &p.y)
	p.move(p.dx.Resize(dy.N, dy.H/p.r, dy.W/p.r, dy.C*p.r*p.r), dy, true)
	return &p.dx
}

func (p *PixelShuffle) move(deep, large *Tensor, backward bool) {
	p.deep, p.large, p.backward = deep, large, backward
	p.loop.Run(p, large.N*large.H, streamWorkers(len(large.Data)), (*PixelShuffle).moveRow)
}

func (p *PixelShuffle) moveRow(_, row int) {
	width, depth, run := p.deep.W, p.deep.C, p.r*p.large.C
	deep, large := p.deep.Data[row/p.r*width*depth+row%p.r*run:], p.large.Data[row*width*run:]
	for x := range width {
		if a, b := deep[x*depth:][:run], large[x*run:][:run]; p.backward {
			copy(a, b)
		} else {
			copy(b, a)
		}
	}
}

// Params implements Layer.
func (*PixelShuffle) Params() []*Param { return nil }

func (p *PixelShuffle) folded() Layer { return NewPixelShuffle(p.r) }
