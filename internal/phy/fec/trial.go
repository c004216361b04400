package fec

import (
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
)

// Trial sends one LDPC block through Gaussian noise again and again, for the
// programs that design and measure the MCS table.
type Trial struct {
	decoder     *blockDecoder
	rng         *rand.Rand
	sent        []complex64
	heard       reception
	decodedData []byte
}

// NewTrial prepares a block of random data, at most mcs.MaxBlockBytes.
func NewTrial(code mcs.Code, bytes int, rng *rand.Rand) *Trial {
	b := newBlockCode(code, bytes)
	data := make([]byte, bytes)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	t := &Trial{
		decoder:     b.newDecoder(),
		rng:         rng,
		sent:        make([]complex64, b.Symbols),
		heard:       reception{make([]complex64, b.Symbols), make([]float32, b.Symbols)},
		decodedData: data,
	}
	b.encode(t.sent, data, 0)
	return t
}

// Decodes reports whether the block survives fresh noise at an Es/N0 in dB.
func (t *Trial) Decodes(snr float64) bool {
	noise := math.Pow(10, -snr/10)
	deviation := math.Sqrt(noise / 2)
	for i, x := range t.sent {
		t.heard.symbols[i] = x + complex(float32(deviation*t.rng.NormFloat64()), float32(deviation*t.rng.NormFloat64()))
		t.heard.noise[i] = float32(noise)
	}
	return t.decoder.decode(t.decodedData, t.heard, 0)
}
