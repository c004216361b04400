package modelfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Element is a type that a tensor can hold.
type Element interface {
	float32 | int8 | uint8 | int16 | int32
}

type tensor struct {
	dtype string
	shape []int
	data  []byte // little-endian, last dimension fastest
}

// elementBytes is the size of each supported safetensors type.
var elementBytes = map[string]int{"F32": 4, "I32": 4, "I16": 2, "I8": 1, "U8": 1}

func dtypeOf[T Element]() string {
	switch any(T(0)).(type) {
	case float32:
		return "F32"
	case int32:
		return "I32"
	case int16:
		return "I16"
	case int8:
		return "I8"
	default:
		return "U8"
	}
}

// Put stores a copy of values as a tensor. With no shape it is a vector. Put
// panics if the shape does not hold exactly those values.
func Put[T Element](f *File, name string, values []T, shape ...int) {
	if len(shape) == 0 {
		shape = []int{len(values)}
	}
	if n, ok := elements(shape); !ok || n != len(values) || name == metadataKey {
		panic(fmt.Sprintf("modelfile: cannot store %d values as %q of shape %v", len(values), name, shape))
	}
	data, _ := binary.Append(nil, binary.LittleEndian, values) // every Element has a fixed size
	f.tensors[name] = tensor{dtypeOf[T](), slices.Clone(shape), data}
}

// Get returns a copy of a tensor's values. The error wraps ErrDamaged if the
// tensor is missing, has another type, has another shape than the one given (if
// any is), or holds a NaN or an infinity.
func Get[T Element](f *File, name string, shape ...int) ([]T, error) {
	t, ok := f.tensors[name]
	switch {
	case !ok:
		return nil, damaged("it has no tensor %q", name)
	case t.dtype != dtypeOf[T]():
		return nil, damaged("tensor %q is %s, not %s", name, t.dtype, dtypeOf[T]())
	case len(shape) > 0 && !slices.Equal(shape, t.shape):
		return nil, damaged("tensor %q has shape %v, not %v", name, t.shape, shape)
	}
	values := make([]T, len(t.data)/elementBytes[t.dtype])
	if _, err := binary.Decode(t.data, binary.LittleEndian, values); err != nil {
		return nil, damaged("tensor %q: %v", name, err)
	}
	for _, v := range values {
		if x := float64(v); math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, damaged("tensor %q holds %v", name, x)
		}
	}
	return values, nil
}

// elements returns how many values a shape holds, if it is within the limits.
func elements(shape []int) (int, bool) {
	n := int64(1)
	for _, side := range shape {
		if side < 0 || side > MaxBytes {
			return 0, false
		}
		if n *= int64(side); n > MaxBytes {
			return 0, false
		}
	}
	return int(n), len(shape) <= maxRank
}
