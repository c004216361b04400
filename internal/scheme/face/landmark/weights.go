package landmark

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

const (
	stem           = "face_landmark_68_tiny_model"
	manifestSuffix = "-weights_manifest.json"
)

// group is the part of a TensorFlow.js manifest that describes one file of weights.
type group struct {
	Paths   []string
	Weights []struct {
		Name         string
		Shape        []int
		Quantization struct {
			Dtype      string
			Scale, Min float32
		}
	}
}

// weights are tensors by name, and the first that was asked for in vain.
type weights struct {
	tensors map[string][]float32
	err     error
}

func (w *weights) fill(p *nn.Param, name string) {
	if values := w.tensors[name]; len(values) == len(p.Value) {
		copy(p.Value, values)
	} else if w.err == nil {
		w.err = fmt.Errorf("%s has %d values, not %d", name, len(values), len(p.Value))
	}
}

func readWeights(path string) (*weights, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		path = filepath.Join(path, stem+manifestSuffix)
	case !strings.EqualFold(filepath.Ext(path), ".json"):
		path = strings.TrimSuffix(strings.TrimSuffix(path, filepath.Ext(path)), "-shard1") + manifestSuffix
	}
	manifest, err := modelfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	w, err := parseWeights(manifest, func(name string) ([]byte, error) {
		return modelfile.ReadBytes(filepath.Join(filepath.Dir(path), filepath.Base(name)))
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return w, nil
}

func parseWeights(manifest []byte, read func(name string) ([]byte, error)) (*weights, error) {
	const longest = 1 << 20 // bytes; the real files have 5 and 77 thousand
	var groups []group
	if len(manifest) > longest || json.Unmarshal(manifest, &groups) != nil || len(groups) != 1 || len(groups[0].Paths) != 1 {
		return nil, errors.New("not a TensorFlow.js manifest of one file of weights")
	}
	data, err := read(groups[0].Paths[0])
	if err != nil {
		return nil, err
	}
	errLength := fmt.Errorf("its weights, %d bytes, are not of the length that it lists; fetch both files again", len(data))
	if len(data) > longest {
		return nil, errLength
	}
	w := &weights{tensors: map[string][]float32{}}
	for _, t := range groups[0].Weights {
		q := t.Quantization
		if q.Dtype != "uint8" || math.Abs(float64(q.Scale))+math.Abs(float64(q.Min)) > 1e3 {
			return nil, fmt.Errorf("%.60q is not a tensor of 8-bit weights", t.Name)
		}
		count := 1
		for _, n := range t.Shape {
			if n < 1 || n > len(data)/count {
				return nil, errLength
			}
			count *= n
		}
		if count > len(data) {
			return nil, errLength
		}
		values := make([]float32, count)
		for i := range values {
			values[i] = float32(data[i])*q.Scale + q.Min
		}
		w.tensors[t.Name], data = values, data[count:]
	}
	if len(data) > 0 {
		return nil, errLength
	}
	return w, nil
}
