package nn

// Tensor is a batch of N pictures of H×W pixels with C values each. The values
// of a pixel are adjacent, and pixels are in reading order.
type Tensor struct {
	N, H, W, C int
	Data       []float32
}

// NewTensor returns a tensor of zeros.
func NewTensor(n, h, w, c int) *Tensor { return new(Tensor).Resize(n, h, w, c) }

// Resize gives t a shape and returns it. It keeps t's memory, with whatever is
// in it, if that is enough.
func (t *Tensor) Resize(n, h, w, c int) *Tensor {
	*t = Tensor{n, h, w, c, resize(t.Data, n*h*w*c)}
	return t
}

// ResizeLike is Resize to the shape of u.
func (t *Tensor) ResizeLike(u *Tensor) *Tensor { return t.Resize(u.N, u.H, u.W, u.C) }

// At returns the values of one pixel.
func (t *Tensor) At(n, y, x int) []float32 { return t.Data[((n*t.H+y)*t.W+x)*t.C:][:t.C] }

// Image returns the values of one picture.
func (t *Tensor) Image(n int) []float32 {
	size := t.H * t.W * t.C
	return t.Data[n*size:][:size]
}

func (t *Tensor) shape() [4]int { return [4]int{t.N, t.H, t.W, t.C} }

func mustMatch(a, b *Tensor) {
	if a.shape() != b.shape() {
		panic("nn: the shapes of two tensors do not agree")
	}
}

// resize returns n values of no set content, in the memory of s if it is enough.
func resize[T float32 | float64](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
