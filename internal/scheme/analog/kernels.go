package analog

// matrix is a row-major view of float32 values.
type matrix struct {
	data   []float32
	stride int
}

// at returns the view whose first value is in row y and column x.
func (m matrix) at(x, y int) matrix { return matrix{m.data[y*m.stride+x:], m.stride} }

// multiply works on tiles of this many rows and columns.
const (
	tileRows    = 4
	tileColumns = 16
)

// multiply sets dst to a·b, where a is rows×inner and b is inner×columns. rows
// and columns are multiples of the tile's, and dst overlaps neither.
func multiply(dst, a, b matrix, rows, inner, columns int) {
	// The vector kernel checks no bounds.
	_ = dst.data[(rows-1)*dst.stride+columns-1]
	_ = a.data[(rows-1)*a.stride+inner-1]
	_ = b.data[(inner-1)*b.stride+columns-1]
	for x := 0; x < columns; x += tileColumns {
		multiplyStrip(dst.at(x, 0), a, b.at(x, 0), rows, inner)
	}
}

// multiplyStripGo is multiply for tileColumns columns.
func multiplyStripGo(dst, a, b matrix, rows, inner int) {
	for y := range rows {
		weights := a.data[y*a.stride:][:inner]
		for x := 0; x < tileColumns; x += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for k, w := range weights {
				v := (*[8]float32)(b.data[k*b.stride+x:])
				s0, s1, s2, s3 = s0+w*v[0], s1+w*v[1], s2+w*v[2], s3+w*v[3]
				s4, s5, s6, s7 = s4+w*v[4], s5+w*v[5], s6+w*v[6], s7+w*v[7]
			}
			*(*[8]float32)(dst.data[y*dst.stride+x:]) = [8]float32{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// hadamardGo applies the unscaled Walsh–Hadamard transform in natural order.
func hadamardGo(x []float32) {
	for half := 1; half < len(x); half *= 2 {
		for start := 0; start < len(x); start += 2 * half {
			low, high := x[start:start+half], x[start+half:start+2*half]
			for i, a := range low {
				low[i], high[i] = a+high[i], a-high[i]
			}
		}
	}
}
