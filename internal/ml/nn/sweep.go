package nn

import "github.com/sirencast/sirencast/internal/sys/parallel"

// sweep is a convolution or its adjoint, planned for one pair of shapes. It works
// on bands small enough for the cache: a few rows, or a few whole pictures.
type sweep struct {
	from, to           [4]int
	adjoint, depthwise bool
	serial             bool
	taps               int // in a row of the window
	group              int
	y, x               axis
	passes             []pass

	images, rows int    // of a band; rows counts cells
	bands        int    // in each group of images
	padded       bool   // a band is copied with its zeros, and not read in place
	stored       [2]int // the height and width of a picture as the products read it
	work         int    // multiplications in all

	dst, src *Tensor
	start    []float32 // the bias of a group of pixels
	partial  []float32 // a weight gradient for each share of the bands
	shares   int
	channels channelwise
	workers  []*sweepWorker
	loop     parallel.Loop[sweep]
}

// pass is the product for one vertical and one horizontal phase.
type pass struct {
	y, x                    phase
	dstRows, srcRows, terms []int32
	weightRows              []int32 // where each term's row is in weights
	weights                 Matrix
}

type sweepWorker struct {
	gather
	band []float32
}

func newSweep(w Window, adjoint, depthwise bool, from, to *Tensor) *sweep {
	s := &sweep{from: from.shape(), to: to.shape(), adjoint: adjoint, depthwise: depthwise, taps: w.W, group: 1}
	if !depthwise {
		s.group = w.horizontal().bestGroup(adjoint, to.W, to.C)
	}
	s.y, s.x = w.vertical().axis(adjoint, 1), w.horizontal().axis(adjoint, s.group)
	s.start = make([]float32, s.group*to.C)

	const leastCells, mostCells, cellsPerShare = 48, 512, 512
	rows, cols := ceilDiv(to.H, s.y.period), ceilDiv(to.W, s.x.period)
	cells := min(max(to.N*rows*cols/8, leastCells), mostCells)
	s.images = min(max(cells/(rows*cols), 1), to.N)
	s.rows = ceilDiv(rows, ceilDiv(rows, max(cells/cols, 1)))
	s.bands = ceilDiv(rows, s.rows)
	s.shares = shareCount(s.items(), to.N*rows*cols/cellsPerShare)

	s.stored = [2]int{from.H, from.W}
	if s.padded = s.y.low < 0 || s.x.low < 0 || s.y.reach(rows) > from.H || s.x.reach(cols) > from.W; s.padded {
		s.stored = [2]int{s.y.reach(s.rows), s.x.reach(cols)}
	}
	for _, y := range s.y.phases {
		for _, x := range s.x.phases {
			p := s.newPass(y, x, from, to)
			s.passes = append(s.passes, p)
			s.work += to.N * rows * cols * len(p.terms) * max(p.weights.Cols, Lanes)
		}
	}
	return s
}

func (s *sweep) items() int { return ceilDiv(s.to[0], s.images) * s.bands }

// termsPerPixel is how many rows of weights each pixel of a window has.
func (s *sweep) termsPerPixel() int {
	if s.depthwise {
		return 1
	}
	return s.from[3]
}

// asStored reports whether the products can use a layer's weights as they are.
func (s *sweep) asStored() bool { return !s.adjoint && s.group == 1 }

func (s *sweep) newPass(y, x phase, from, to *Tensor) pass {
	p := pass{y: y, x: x}
	source := func(n, y, x int) int32 { return int32(((n*s.stored[0]+y)*s.stored[1] + x) * from.C) }
	for n := range s.images {
		for i := range min(s.rows, s.y.cells(y, to.H)) {
			for j := range s.x.cells(x, to.W) {
				p.srcRows = append(p.srcRows, source(n, i*s.y.step, j*s.x.step))
				p.dstRows = append(p.dstRows, int32(((n*to.H+i*s.y.period+y.first)*to.W+j*s.x.period+x.first)*to.C))
			}
		}
	}
	cols := s.group * to.C
	for _, dy := range y.offsets {
		for _, dx := range x.offsets {
			for c := range s.termsPerPixel() {
				p.weightRows = append(p.weightRows, int32(len(p.terms)*cols))
				p.terms = append(p.terms, source(0, dy-s.y.low, dx-s.x.low)+int32(c))
			}
		}
	}
	p.weights = Matrix{Rows: len(p.terms), Cols: cols, Stride: cols}
	if !s.asStored() {
		p.weights = NewMatrix(len(p.terms), cols)
	}
	return p
}

// eachTap pairs each tap's block of a layer's weights with its places in packed,
// which is laid out like p.weights.
func (s *sweep) eachTap(p *pass, packed Matrix, weights []float32, f func(packed, tap Matrix)) {
	rows, cols := s.termsPerPixel(), s.to[3]
	for _, y := range p.y.links {
		for _, x := range p.x.links {
			tap := Shape(weights[(y.tap*s.taps+x.tap)*rows*cols:], rows, cols)
			f(packed.Sub((y.read*len(p.x.offsets)+x.read)*rows, x.place*cols, rows, cols), tap)
		}
	}
}

func (s *sweep) pack(p *pass, weights []float32) {
	switch {
	case s.asStored():
		p.weights.Data = weights
	case s.adjoint && !s.depthwise:
		s.eachTap(p, p.weights, weights, func(packed, tap Matrix) { Transpose(packed, Shape(tap.Data, tap.Cols, tap.Rows)) })
	default:
		s.eachTap(p, p.weights, weights, func(packed, tap Matrix) {
			for i := range tap.Rows {
				copy(packed.Row(i), tap.Row(i))
			}
		})
	}
}

func (s *sweep) spread(n int, body func(s *sweep, worker, i int)) {
	workers := productWorkers(s.serial, n, s.work)
	for len(s.workers) < workers {
		w := &sweepWorker{gather: gather{depthwise: s.depthwise}}
		if s.padded {
			w.band = make([]float32, s.images*s.stored[0]*s.stored[1]*s.from[3])
		}
		s.workers = append(s.workers, w)
	}
	s.loop.Run(s, n, workers, body)
}

// region is the part of a result that one band covers.
type region struct {
	image, images int
	row           int // the first row of cells
}

// open points a worker at the source of item i, and returns its region and
// the values of s.dst from there on.
func (s *sweep) open(w *sweepWorker, i int) (region, []float32) {
	b := region{image: i / s.bands * s.images, row: i % s.bands * s.rows}
	b.images = min(s.images, s.dst.N-b.image)
	src, top := s.src, b.row*s.y.step+s.y.low
	if s.padded {
		// The columns at either side are never written, and so stay zero.
		w.src = w.band
		line := s.stored[1] * src.C
		for k := range b.images * s.stored[0] {
			inner := w.band[min(k*line-s.x.low*src.C, (k+1)*line) : (k+1)*line]
			if y := top + k%s.stored[0]; y >= 0 && y < src.H {
				copy(inner, src.Image(b.image + k/s.stored[0])[y*src.W*src.C:][:src.W*src.C])
			} else {
				clear(inner)
			}
		}
	} else {
		w.src = src.Data[(b.image*src.H+top)*src.W*src.C:]
	}
	return b, s.dst.Data[(b.image*s.dst.H+b.row*s.y.period)*s.dst.W*s.dst.C:]
}

// cells returns how many rows of a pass's tables lie in a band.
func (s *sweep) cells(p *pass, b region) int {
	return b.images * min(s.rows, s.y.cells(p.y, s.dst.H)-b.row) * s.x.cells(p.x, s.dst.W)
}

func (s *sweep) apply(dst, src *Tensor, weights, bias []float32) {
	s.dst, s.src = dst, src
	for i := range s.passes {
		s.pack(&s.passes[i], weights)
	}
	if clear(s.start); bias != nil {
		repeat(s.start, bias)
	}
	s.spread(s.items(), (*sweep).applyBand)
}

func (s *sweep) applyBand(worker, i int) {
	w := s.workers[worker]
	b, dst := s.open(w, i)
	for k := range s.passes {
		p := &s.passes[k]
		w.dst, w.dstRows, w.srcRows = dst, p.dstRows[:s.cells(p, b)], p.srcRows
		w.terms, w.weights, w.start = p.terms, p.weights, s.start
		w.run()
	}
}

func (s *sweep) addGradient(gradient, bias []float32, src, dy *Tensor) {
	s.channels.addSums(bias, dy)
	p := &s.passes[0]
	size := p.weights.Rows * p.weights.Cols
	s.dst, s.src, s.partial = dy, src, resize(s.partial, s.shares*size)
	s.spread(s.shares, (*sweep).gradientShare)
	sum := Shape(addShares(s.partial, size), p.weights.Rows, p.weights.Cols)
	if s.asStored() {
		Add(gradient, sum.Data)
		return
	}
	s.eachTap(p, sum, gradient, func(packed, tap Matrix) {
		for i := range tap.Rows {
			Add(tap.Row(i), packed.Row(i))
		}
	})
}

func (s *sweep) gradientShare(worker, share int) {
	w, p := s.workers[worker], &s.passes[0]
	size := p.weights.Rows * p.weights.Cols
	w.dst, w.dstRows, w.srcRows, w.start = s.partial[share*size:][:size], p.weightRows, p.terms, nil
	clear(w.dst)
	for i := s.items() * share / s.shares; i < s.items()*(share+1)/s.shares; i++ {
		b, dy := s.open(w, i)
		w.terms = p.srcRows[:s.cells(p, b)]
		w.weights = Shape(dy, len(w.terms), p.weights.Cols)
		w.run()
	}
}
