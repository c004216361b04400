package nn

import "math"

// gather is a matrix product whose left side and result are found through tables
// of ascending offsets:
//
//	dst[dstRows[i]+j] = start[j] + Σₖ src[srcRows[i]+terms[k]] · weights[k][j]
//
// With pixels for rows and a window's values for terms it is a convolution, and
// with the two exchanged it is that convolution's weight gradient.
type gather struct {
	dst, src                []float32
	dstRows, srcRows, terms []int32
	weights                 Matrix
	start                   []float32 // nil adds to dst
	depthwise               bool      // column j reads src j values further on

	tail [2][8]int32 // the last rows, repeated to fill a tile
	left [64]float32 // a piece of one row of the left side
}

func (g *gather) run() {
	rows, depth, cols := len(g.dstRows), len(g.terms), g.weights.Cols
	if rows == 0 {
		return
	}
	// The kernels check no bounds.
	_, _ = g.dst[int(g.dstRows[rows-1])+cols-1], g.srcRows[rows-1]
	if g.start != nil {
		_ = g.start[cols-1]
	}
	if depth > 0 {
		last := int(g.srcRows[rows-1] + g.terms[depth-1])
		if g.depthwise {
			last += cols - 1
		}
		_, _ = g.src[last], g.weights.Row(depth-1)
	}
	if !g.runVector() {
		g.runGo()
	}
}

func (g *gather) runGo() {
	cols := g.weights.Cols
	for i, at := range g.dstRows {
		out, row := g.dst[at:][:cols], g.srcRows[i]
		copy(out, g.start)
		if g.depthwise {
			for k, term := range g.terms {
				in, weights := g.src[row+term:][:cols], g.weights.Row(k)[:cols]
				for j := range out {
					out[j] += in[j] * weights[j]
				}
			}
			continue
		}
		for k := 0; k < len(g.terms); k += len(g.left) {
			n := min(len(g.left), len(g.terms)-k)
			for j, term := range g.terms[k : k+n] {
				g.left[j] = g.src[row+term]
			}
			multiplyGo(Shape(out, 1, cols), plain(Shape(g.left[:], 1, n)), g.weights.Sub(k, 0, n, cols), true)
		}
	}
}

// rectify sets dst[i] to x[i] where sign[i] > 0, and to slope·x[i] elsewhere.
func rectify(dst, x, sign []float32, slope float32) {
	x, sign = x[:len(dst)], sign[:len(dst)]
	for i := rectifyVector(dst, x, sign, slope); i < len(dst); i++ {
		factor := slope
		if sign[i] > 0 {
			factor = 1
		}
		dst[i] = factor * x[i]
	}
}

// Lambert's continued fraction for tanh, cut to a ratio of polynomials of
// degrees 9 and 8. Up to tanhLimit it stays under 1 and errs by less than 1e-5.
const (
	tanhLimit                      = 6.25
	tanhUnit                       = 34459425.0
	tanhP2, tanhP4, tanhP6, tanhP8 = 4729725 / tanhUnit, 135135 / tanhUnit, 990 / tanhUnit, 1 / tanhUnit
	tanhQ2, tanhQ4, tanhQ6, tanhQ8 = 16216200 / tanhUnit, 945945 / tanhUnit, 13860 / tanhUnit, 45 / tanhUnit
)

// squash sets dst[i] = scale·tanh(scale·x[i]) + shift.
func squash(dst, x []float32, scale, shift float32) {
	x = x[:len(dst)]
	for i := squashVector(dst, x, scale, shift); i < len(dst); i++ {
		v := min(max(scale*x[i], -tanhLimit), tanhLimit)
		s := v * v
		p := 1 + s*(tanhP2+s*(tanhP4+s*(tanhP6+s*tanhP8)))
		q := 1 + s*(tanhQ2+s*(tanhQ4+s*(tanhQ6+s*tanhQ8)))
		dst[i] = scale*v*p/q + shift
	}
}

// scaleByQuadratic sets dst[i] = x[i]·(k₀·y[i]² + k₁·y[i] + k₂).
func scaleByQuadratic(dst, x, y []float32, k [3]float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := scaleByQuadraticVector(dst, x, y, k); i < len(dst); i++ {
		dst[i] = x[i] * ((k[0]*y[i]+k[1])*y[i] + k[2])
	}
}

// combine sets dst[i] = a[i]·x[i] + b[i]·y[i] + c[i].
func combine(dst, x, y, a, b, c []float32) {
	n := len(dst)
	x, y, a, b, c = x[:n], y[:n], a[:n], b[:n], c[:n]
	for i := combineVector(dst, x, y, a, b, c); i < n; i++ {
		dst[i] = c[i] + a[i]*x[i] + b[i]*y[i]
	}
}

// addMoments adds x[i]−a[i] to sum[i], and (x[i]−a[i])·(y[i]−b[i]) to product[i].
func addMoments(sum, product, x, y, a, b []float32) {
	n := len(x)
	sum, product, y, a, b = sum[:n], product[:n], y[:n], a[:n], b[:n]
	for i := addMomentsVector(sum, product, x, y, a, b); i < n; i++ {
		sum[i] += x[i] - a[i]
		product[i] += (x[i] - a[i]) * (y[i] - b[i])
	}
}

type adamFactors struct {
	fresh1, fresh2 float32 // the weights of a new gradient in the two averages
	size, floor    float32 // of the move, and of its divisor
}

// adamMove updates Adam's averages, and moves the values.
func adamMove(value, gradient, mean, square []float32, k adamFactors) {
	n := len(value)
	gradient, mean, square = gradient[:n], mean[:n], square[:n]
	for i := adamMoveVector(value, gradient, mean, square, k); i < n; i++ {
		g := gradient[i]
		mean[i] += k.fresh1 * (g + tiny*tiny - mean[i])
		square[i] += k.fresh2 * (g*g + tiny*tiny - square[i])
		value[i] -= k.size * mean[i] / (float32(math.Sqrt(float64(square[i]))) + k.floor)
	}
}
