package sirennet

import (
	"fmt"
	"image"
	"slices"
	"strconv"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
)

const (
	modelKind    = "siren"
	modelVersion = 1
	// maxWeight keeps every phase within the range of the sine kernel.
	maxWeight = 4096
)

// describe returns the name and the dimensions of a tensor in a model file.
func (t tensor) describe(index int) (name string, dimensions []int) {
	if index%2 == 1 {
		return fmt.Sprintf("layers.%d.bias", index/2), []int{len(t[0])}
	}
	return fmt.Sprintf("layers.%d.weight", index/2), []int{len(t), len(t[0])}
}

// Marshal returns the network as a model file.
func (n *Network) Marshal() []byte {
	file := modelfile.New(modelKind, modelVersion)
	file.Metadata = map[string]string{
		"layers":         strconv.Itoa(n.shape.Layers),
		"width":          strconv.Itoa(n.shape.Width),
		"picture_width":  strconv.Itoa(n.size.X),
		"picture_height": strconv.Itoa(n.size.Y),
	}
	for i, t := range n.params.tensors() {
		name, dimensions := t.describe(i)
		modelfile.Put(file, name, slices.Concat(t...), dimensions...)
	}
	return file.Bytes()
}

// Unmarshal reads a model file that Marshal wrote. Its errors wrap modelfile's.
func Unmarshal(data []byte) (*Network, error) {
	file, err := modelfile.Parse(data, modelKind, modelVersion)
	if err != nil {
		return nil, err
	}
	var shape Shape
	var size image.Point
	for _, field := range []struct {
		key   string
		dst   *int
		limit int
	}{
		{"layers", &shape.Layers, MaxLayers},
		{"width", &shape.Width, MaxWidth},
		{"picture_width", &size.X, codec.MaxSide},
		{"picture_height", &size.Y, codec.MaxSide},
	} {
		if *field.dst, err = file.Int(field.key, 1, field.limit); err != nil {
			return nil, err
		}
	}
	if err := shape.Check(size); err != nil {
		return nil, fmt.Errorf("%w: %w", modelfile.ErrDamaged, err)
	}

	n := newNetwork(shape, size)
	for i, t := range n.params.tensors() {
		name, dimensions := t.describe(i)
		values, err := modelfile.Get[float32](file, name, dimensions...)
		if err != nil {
			return nil, err
		}
		if slices.Min(values) < -maxWeight || slices.Max(values) > maxWeight {
			return nil, fmt.Errorf("%w: %s has a value beyond ±%d", modelfile.ErrDamaged, name, maxWeight)
		}
		for _, row := range t {
			values = values[copy(row, values):]
		}
	}
	return n, nil
}
