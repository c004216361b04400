// Package onnx runs frozen ONNX networks on one picture, and propagates
// gradients back to that picture.
//
// A Model is a file's content. Compiling it for a picture size gives a Net, in
// which every shape is known and every operator that only moves values has been
// merged into one copy before the next operator that computes.
package onnx

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/ml/modelfile"
)

// Limits on a network, checked before anything is allocated for it.
const (
	MaxBytes  = modelfile.MaxBytes // in the file
	MaxNodes  = 20_000
	MaxValues = 1 << 28 // in all the tensors of a Net
	MaxWork   = 2e11    // multiplications for one picture
	maxRank   = 8
	maxWindow = 64 // a convolution's taps, stride, dilation and padding
	maxList   = 4096
)

// Errors that Parse and Compile wrap.
var (
	ErrMalformed   = errors.New("not a valid ONNX model")
	ErrUnsupported = errors.New("unsupported ONNX model")
	ErrTooLarge    = errors.New("the ONNX model is too large")
)

// Model is a parsed file. It is safe for concurrent use.
type Model struct {
	Height, Width int      // of the input as declared; 0 where any will do
	Channels      int      // of the input
	Outputs       []string // names, in the order of Net.Forward's results

	opset     int64
	input     string
	nodes     []*node
	constants map[string]*constant
}

// Load reads the file at path.
func Load(path string) (*Model, error) {
	data, err := modelfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	m, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Parse reads a model whose one input is a picture, 1×C×H×W. If it has
// operators that this package lacks, the error names them.
func Parse(data []byte) (*Model, error) {
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("%w: the limit is %d MiB", ErrTooLarge, MaxBytes>>20)
	}
	g, err := parseModel(data)
	if err != nil {
		return nil, err
	}
	if len(g.nodes) == 0 || len(g.outputs) == 0 {
		return nil, fmt.Errorf("%w: it holds no network", ErrMalformed)
	}
	if err := checkOperators(g.nodes); err != nil {
		return nil, err
	}
	// Old exporters list the weights among the inputs.
	inputs := slices.DeleteFunc(g.inputs, func(p port) bool { return g.constants[p.name] != nil })
	if len(inputs) != 1 || len(inputs[0].shape) != 4 || inputs[0].shape[0] > 1 || inputs[0].shape[1] < 1 {
		return nil, fmt.Errorf("%w: it must have one input, of shape 1×channels×height×width", ErrUnsupported)
	}
	in := inputs[0]
	m := &Model{
		Channels: in.shape[1], Height: in.shape[2], Width: in.shape[3],
		opset: g.opset, input: in.name, nodes: g.nodes, constants: g.constants,
	}
	for _, p := range g.outputs {
		m.Outputs = append(m.Outputs, p.name)
	}
	return m, nil
}

func checkOperators(nodes []*node) error {
	const mostNamed = 20
	missing := map[string]bool{}
	for _, n := range nodes {
		if _, ok := operators[n.operator]; !ok && len(missing) < mostNamed {
			missing[fmt.Sprintf("%.60q", n.operator)] = true
		}
	}
	if len(missing) == 0 {
		return nil
	}
	return fmt.Errorf("%w: it uses %s; the supported operators are %s", ErrUnsupported,
		strings.Join(slices.Sorted(maps.Keys(missing)), ", "), strings.Join(slices.Sorted(maps.Keys(operators)), ", "))
}

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

func unsupported(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUnsupported, fmt.Sprintf(format, args...))
}

// count returns how many values a shape holds, or MaxValues+1 if it is more, or
// if a dimension is negative.
func count(shape []int) int {
	n := int64(1)
	for _, d := range shape {
		if d < 0 || d > MaxValues {
			return MaxValues + 1
		}
		n = min(n*int64(d), MaxValues+1)
	}
	return int(n)
}
