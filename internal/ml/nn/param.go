package nn

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/ml/modelfile"
)

// Param is a tensor that a layer or an optimiser keeps from step to step.
type Param struct {
	Name  string
	Shape []int
	Value []float32
	Grad  []float32 // nil for a statistic, which is saved but not optimised
}

// NewParam returns a parameter of zeros.
func NewParam(name string, shape ...int) *Param {
	p := NewStatistic(name, shape...)
	p.Grad = make([]float32, len(p.Value))
	return p
}

// NewStatistic returns zeros that have no gradient.
func NewStatistic(name string, shape ...int) *Param {
	size := 1
	for _, n := range shape {
		size *= n
	}
	return &Param{Name: name, Shape: shape, Value: make([]float32, size)}
}

// Randomise draws normal values of the given standard deviation.
func (p *Param) Randomise(deviation float64, rng *rand.Rand) {
	for i := range p.Value {
		p.Value[i] = float32(rng.NormFloat64() * deviation)
	}
}

// CopyParams gives dst the values of src, which is of a like network.
func CopyParams(dst, src []*Param) {
	for i, p := range src {
		copy(dst[i].Value, p.Value)
	}
}

// ClearGradients sets every gradient to zero.
func ClearGradients(params []*Param) {
	for _, p := range params {
		clear(p.Grad)
	}
}

// ClipGradients scales the gradients down, if need be, to a joint Euclidean norm
// of limit. It returns the norm that they had.
func ClipGradients(params []*Param, limit float64) float64 {
	var energy float64
	for _, p := range params {
		for _, g := range p.Grad {
			energy += float64(g) * float64(g)
		}
	}
	norm := math.Sqrt(energy)
	if norm > limit {
		scale := float32(limit / norm)
		for _, p := range params {
			for i := range p.Grad {
				p.Grad[i] *= scale
			}
		}
	}
	return norm
}

func tensorName(prefix string, i int, p *Param) string {
	return fmt.Sprintf("%s.%d.%s", prefix, i, p.Name)
}

// SaveParams stores the values as the tensors PREFIX.INDEX.NAME.
func SaveParams(f *modelfile.File, prefix string, params []*Param) {
	for i, p := range params {
		modelfile.Put(f, tensorName(prefix, i, p), p.Value, p.Shape...)
	}
}

// LoadParams reads what SaveParams stored. The network sets the shapes, so a file
// cannot make it allocate more than their size. If a tensor is missing, has
// another shape or is not finite, the error wraps modelfile.ErrDamaged and no
// value has changed.
func LoadParams(f *modelfile.File, prefix string, params []*Param) error {
	loaded := make([]*Param, len(params))
	for i, p := range params {
		values, err := modelfile.Get[float32](f, tensorName(prefix, i, p), p.Shape...)
		if err != nil {
			return err
		}
		loaded[i] = &Param{Value: values}
	}
	CopyParams(params, loaded)
	return nil
}
