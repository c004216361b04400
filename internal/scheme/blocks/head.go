package blocks

import (
	"cmp"
	"math"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

const (
	formatVersion = 1
	maxShrink     = codec.MaxSide / Side
	weightUnit    = 1024 // a sent weight counts in parts of this
	levelBits     = 7
	maxLevel      = 1<<levelBits - 1
	maxStep       = 255
)

// head is the start of every payload's one section.
type head struct {
	analog  bool
	shrink  int     // the picture was made so many times smaller
	step    int     // of the quantiser; see stepSize
	gain    float32 // of all analog values
	weights []int32 // the decoder, if it is sent
	means   []int32 // of each channel
	levels  []int32 // of each channel's variance; 0 for a dropped one
}

func (h *head) units() int { return len(h.means) / Planes }

func stepSize(step int) float32 { return float32(math.Exp2(float64(step) / 16)) }

func levelVariance(level int32) float32 { return float32(math.Exp2(float64(level)/4 - 4)) }

func varianceLevel(variance float64) int32 {
	return int32(min(max(math.Round(4*(math.Log2(variance)+4)), 0), maxLevel))
}

// kept lists the channels that are sent, the strongest first.
func (h *head) kept() (channels []int) {
	for c, level := range h.levels {
		if level > 0 {
			channels = append(channels, c)
		}
	}
	slices.SortStableFunc(channels, func(a, b int) int { return cmp.Compare(h.levels[b], h.levels[a]) })
	return channels
}

func (h *head) decoder() nn.Matrix {
	m := nn.NewMatrix(h.units(), Pixels)
	for i, w := range h.weights {
		m.Data[i] = float32(w) / weightUnit
	}
	return m
}

// write starts a stream with h.
func (h *head) write() *rangecoder.Encoder {
	e := rangecoder.NewEncoder()
	e.Bit(h.analog, rangecoder.Total/2)
	e.Bit(h.weights != nil, rangecoder.Total/2)
	e.Raw(uint32(h.units()-1), 5)
	e.Raw(uint32(h.shrink-1), 11)
	if h.analog {
		e.Raw(math.Float32bits(h.gain), 32)
	} else {
		e.Raw(uint32(h.step), 8)
	}
	for _, numbers := range [][]int32{h.weights, h.means} {
		var model rangecoder.NumberModel
		for _, v := range numbers {
			e.Int(v, &model)
		}
	}
	// Under an adaptive model, dropping a channel could make the head longer.
	for _, level := range h.levels {
		if e.Bit(level > 0, rangecoder.Total/2); level > 0 {
			e.Raw(uint32(level), levelBits)
		}
	}
	return e
}

func finish(e *rangecoder.Encoder) []byte { return append([]byte{formatVersion}, e.Finish()...) }

func readHead(d *rangecoder.Decoder) *head {
	h := &head{analog: d.Bit(rangecoder.Total / 2)}
	hasWeights, units := d.Bit(rangecoder.Total/2), int(d.Raw(5))+1
	h.shrink = int(d.Raw(11)) + 1
	if h.analog {
		h.gain = math.Float32frombits(d.Raw(32))
	} else {
		h.step = int(d.Raw(8))
	}
	if hasWeights {
		h.weights = make([]int32, units*Pixels)
	}
	h.means, h.levels = make([]int32, units*Planes), make([]int32, units*Planes)
	for _, numbers := range [][]int32{h.weights, h.means} {
		var model rangecoder.NumberModel
		for i := range numbers {
			numbers[i] = d.Int(&model)
		}
	}
	for c := range h.levels {
		if d.Bit(rangecoder.Total / 2) {
			h.levels[c] = int32(d.Raw(levelBits))
		}
	}
	return h
}
