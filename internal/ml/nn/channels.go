package nn

import "github.com/sirencast/sirencast/internal/sys/parallel"

// channelwise runs loops whose constants and sums are one a channel. It repeats
// them along a stretch of whole pixels that fills whole vectors, so that three
// channels are as fast as sixteen.
type channelwise struct {
	sum, product []float64 // the results of moments

	dst, x, y       *Tensor
	a, b, c         []float32 // a stretch of each constant
	partial         []float32 // two stretches of sums for each share
	stretch, shares int
	loop            parallel.Loop[channelwise]
}

func (w *channelwise) prepare(x, y *Tensor) {
	mustMatch(x, y)
	const stretchSize, shareSize = 512, 1 << 14
	unit := x.C
	for unit%8 != 0 {
		unit *= 2
	}
	w.x, w.y, w.stretch = x, y, unit*max(1, stretchSize/unit)
	w.shares = shareCount(ceilDiv(len(x.Data), w.stretch), len(x.Data)/shareSize)
}

// spread returns a stretch of the given values, or of zeros for none.
func (w *channelwise) spread(dst, values []float32) []float32 {
	dst = resize(dst, w.stretch)
	if values == nil {
		clear(dst)
	} else {
		repeat(dst, values[:w.x.C])
	}
	return dst
}

// share returns the values that share i covers.
func (w *channelwise) share(i int) (from, to int) {
	stretches := ceilDiv(len(w.x.Data), w.stretch)
	return stretches * i / w.shares * w.stretch, min(stretches*(i+1)/w.shares*w.stretch, len(w.x.Data))
}

// combine sets dst = a·x + b·y + c. A nil constant is zero.
func (w *channelwise) combine(dst, x, y *Tensor, a, b, c []float32) *Tensor {
	w.prepare(x, y)
	w.dst, w.a, w.b, w.c = dst.ResizeLike(x), w.spread(w.a, a), w.spread(w.b, b), w.spread(w.c, c)
	w.loop.Run(w, w.shares, streamWorkers(len(x.Data)), func(w *channelwise, _, i int) {
		for at, end := w.share(i); at < end; at += w.stretch {
			combine(w.dst.Data[at:min(at+w.stretch, end)], w.x.Data[at:], w.y.Data[at:], w.a, w.b, w.c)
		}
	})
	return dst
}

// moments sets sum to Σ(x−a) and product to Σ(x−a)(y−b). A nil constant is zero.
func (w *channelwise) moments(x, y *Tensor, a, b []float32) {
	w.prepare(x, y)
	w.a, w.b, w.partial = w.spread(w.a, a), w.spread(w.b, b), resize(w.partial, 2*w.shares*w.stretch)
	w.loop.Run(w, w.shares, streamWorkers(len(x.Data)), func(w *channelwise, _, i int) {
		sums := w.partial[2*i*w.stretch:][:2*w.stretch]
		clear(sums)
		for at, end := w.share(i); at < end; at += w.stretch {
			addMoments(sums, sums[w.stretch:], w.x.Data[at:min(at+w.stretch, end)], w.y.Data[at:], w.a, w.b)
		}
	})
	w.sum, w.product = resize(w.sum, x.C), resize(w.product, x.C)
	clear(w.sum)
	clear(w.product)
	addShares(w.partial, 2*w.stretch)
	for at := 0; at < w.stretch; at += x.C {
		for c := range x.C {
			w.sum[c] += float64(w.partial[at+c])
			w.product[c] += float64(w.partial[w.stretch+at+c])
		}
	}
}

// addSums adds each channel's sum over x to dst, unless that is nil.
func (w *channelwise) addSums(dst []float32, x *Tensor) {
	if dst == nil {
		return
	}
	w.moments(x, x, nil, nil)
	for c, sum := range w.sum {
		dst[c] += float32(sum)
	}
}
