package nn

import (
	"fmt"
	"math"

	"github.com/sirencast/sirencast/internal/ml/modelfile"
)

// PutParams stores each tensor as 16-bit integers times one unit.
func PutParams(f *modelfile.File, params []*Param) {
	units := make([]float32, len(params))
	for k, param := range params {
		largest := float32(1e-9)
		for _, v := range param.Value {
			largest = max(largest, v, -v)
		}
		units[k] = largest / math.MaxInt16
		whole := make([]int16, len(param.Value))
		for i, v := range param.Value {
			whole[i] = int16(math.Round(float64(v) / float64(units[k])))
		}
		modelfile.Put(f, packedName(k, param), whole, param.Shape...)
	}
	modelfile.Put(f, "units", units)
}

// GetParams undoes PutParams.
func GetParams(f *modelfile.File, params []*Param) error {
	units, err := modelfile.Get[float32](f, "units", len(params))
	if err != nil {
		return err
	}
	for k, param := range params {
		whole, err := modelfile.Get[int16](f, packedName(k, param), param.Shape...)
		if err != nil {
			return err
		}
		// Rounding a network to integers must not overflow, or processors would differ.
		if units[k] < 0 || units[k] > 1.0/64 {
			return fmt.Errorf("%w: tensor %d has a unit of %g", modelfile.ErrDamaged, k, units[k])
		}
		for i, v := range whole {
			param.Value[i] = float32(v) * units[k]
		}
	}
	return nil
}

func packedName(index int, p *Param) string { return fmt.Sprintf("%02d.%s", index, p.Name) }
