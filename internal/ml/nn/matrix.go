// Package nn runs and trains small float32 neural networks on the processor.
//
// A Layer works on batches held in a Tensor, owns its Params, and is joined to
// others by Sequential. An Optimiser moves the Params, and Training is the loop
// around that, with checkpoints. A Workspace runs a trained network without
// touching it. Everything rests on the matrix product, Mul.
package nn

// Matrix is a view of Rows×Cols values. Row i starts at Data[i·Stride]. The
// rows of a matrix that is only read may overlap.
type Matrix struct {
	Data               []float32
	Rows, Cols, Stride int
}

// Shape views the start of data as a matrix whose rows follow one another.
func Shape(data []float32, rows, cols int) Matrix {
	return Matrix{Data: data[:rows*cols], Rows: rows, Cols: cols, Stride: cols}
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix { return Shape(make([]float32, rows*cols), rows, cols) }

// Row returns row i.
func (m Matrix) Row(i int) []float32 { return m.Data[i*m.Stride:][:m.Cols] }

// Sub views rows×cols values of m from the given corner on.
func (m Matrix) Sub(row, col, rows, cols int) Matrix {
	return Matrix{Data: m.Data[row*m.Stride+col:], Rows: rows, Cols: cols, Stride: m.Stride}
}

// Transpose sets dst to srcᵀ.
func Transpose(dst, src Matrix) {
	i := 0
	for ; i+4 <= src.Rows; i += 4 {
		a, b, c, d := src.Row(i), src.Row(i+1), src.Row(i+2), src.Row(i+3)
		for j := range a {
			out := (*[4]float32)(dst.Data[j*dst.Stride+i:])
			out[0], out[1], out[2], out[3] = a[j], b[j], c[j], d[j]
		}
	}
	for ; i < src.Rows; i++ {
		for j, v := range src.Row(i) {
			dst.Data[j*dst.Stride+i] = v
		}
	}
}

// Lanes is what a product's column count should divide by. Columns past a
// multiple of it are computed without vectors.
const Lanes = 16

// Mul sets dst = a·b.
func Mul(dst, a, b Matrix) { multiply(dst, plain(a), b, false) }

// MulAdd sets dst += a·b.
func MulAdd(dst, a, b Matrix) { multiply(dst, plain(a), b, true) }

// MulAddTransposed sets dst += aᵀ·b.
func MulAddTransposed(dst, a, b Matrix) {
	multiply(dst, factor{a.Data, a.Cols, a.Rows, 1, a.Stride}, b, true)
}

// factor is the left side of a product, which may be read in either direction.
type factor struct {
	data             []float32
	rows, cols       int
	rowStep, colStep int
}

func plain(a Matrix) factor { return factor{a.Data, a.Rows, a.Cols, a.Stride, 1} }

func multiply(dst Matrix, a factor, b Matrix, add bool) {
	if dst.Rows != a.rows || a.cols != b.Rows || dst.Cols != b.Cols || a.cols == 0 {
		panic("nn: the shapes of a product do not agree")
	}
	if dst.Rows == 0 || dst.Cols == 0 {
		return
	}
	// The kernels check no bounds.
	_, _ = dst.Row(dst.Rows-1), b.Row(b.Rows-1)
	_ = a.data[(a.rows-1)*a.rowStep+(a.cols-1)*a.colStep]
	if done := multiplyVector(dst, a, b, add); done < dst.Cols {
		multiplyGo(dst.Sub(0, done, dst.Rows, dst.Cols-done), a, b.Sub(0, done, b.Rows, b.Cols-done), add)
	}
}

func multiplyGo(dst Matrix, a factor, b Matrix, add bool) {
	for i := range dst.Rows {
		out, left := dst.Row(i), a.data[i*a.rowStep:]
		if !add {
			clear(out)
		}
		k := 0
		for ; k+4 <= a.cols; k += 4 {
			a0, a1, a2, a3 := left[k*a.colStep], left[(k+1)*a.colStep], left[(k+2)*a.colStep], left[(k+3)*a.colStep]
			b0, b1, b2, b3 := b.Row(k)[:len(out)], b.Row(k + 1)[:len(out)], b.Row(k + 2)[:len(out)], b.Row(k + 3)[:len(out)]
			for j := range out {
				out[j] += a0*b0[j] + a1*b1[j] + a2*b2[j] + a3*b3[j]
			}
		}
		for ; k < a.cols; k++ {
			for j, v := range b.Row(k) {
				out[j] += left[k*a.colStep] * v
			}
		}
	}
}

var one = []float32{1}

// addRows adds every row of m to sum.
func addRows(sum []float32, m Matrix) {
	multiply(Shape(sum, 1, m.Cols), factor{data: one, rows: 1, cols: m.Rows}, m, true)
}
